"""Variances of the coefficients that do not take the weights for precisions.

With A = [X Z], W the units' information, G the random effects' variances and C = A'WA + diag(0, G⁻¹), the error of
the estimates is C⁻¹(Σ aᵢwᵢsᵢ − [0; G⁻¹u]), where sᵢ is a unit's score and wᵢ its weight. Its variance is

    C⁻¹ (Σ aᵢaᵢ' wᵢ² sᵢ²/(1 − hᵢ)² + diag(0, G⁻¹)) C⁻¹

with each score inflated by its leverage h. Without random terms that is MacKinnon and White's HC3.
"""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, expit

from catchrate.errors import FitError
from catchrate.stats.design.frame import Array
from catchrate.stats.design.linalg import Cholesky
from catchrate.stats.families.binomial import Binomial
from catchrate.stats.families.log_link import LogLink
from catchrate.stats.families.normal import Normal
from catchrate.stats.models.submodel import Cells, Submodel
from catchrate.stats.solvers.fit import Fit
from catchrate.stats.solvers.mixed_equations import ZERO_VARIANCE, Equations, MixedMatrix
from catchrate.stats.solvers.reml import LinearModel

# With fewer effective units than this, a year's own residuals can be small by luck.
FEW_EFFECTIVE_UNITS = 30
# A unit with more leverage than this has next to no residual, so its modelled variance stands in.
HIGH_LEVERAGE = 0.9
# Two forms of a variance that are this close give the same limits.
AGREEMENT = 0.2


class Trial(NamedTuple):
    p_value: float
    change: Array
    """In the other coefficients, by one Newton step."""


class Linearised:
    """How a fitted model's coefficients respond to each unit and to each random effect."""

    def __init__(
        self, submodel: Submodel, cells: Cells, matrix: MixedMatrix, fit: Fit, n_intercepts: int, by_reml: bool
    ) -> None:
        """The matrix's random terms after the first `n_intercepts` are smooths."""
        self._smooths = matrix.spans[n_intercepts:]
        self.submodel, self.matrix, self.size = submodel, matrix, cells.frame.size
        self.cell = cells.of_finest[submodel.cell_of_unit]
        self.score, self.information = _unit_derivatives(submodel, cells, fit, fit.eta[self.cell])
        weight = submodel.records.weight
        information = self._by_cell(weight * self.information).clip(1e-300)
        self._products, self._estimated = matrix.cross_products(information), fit.variances
        variances = fit.variances
        if by_reml:
            # The working response is a poor guide where levels have few units, and there it errs low.
            response = fit.eta + self._by_cell(weight * self.score) / information
            working = LinearModel(matrix, Normal(information, response, 0.0, self.size, 0.0), fixed_scale=True)
            start = np.log1p(variances / working.unit).clip(ZERO_VARIANCE)
            with suppress(FitError):  # The estimated variances then stand.
                variances = np.maximum(variances, working.optimum(start, tolerance=1e-5).point.ratios)
        self.equations = self._equations_at(variances)

    def _equations_at(self, variances: Array) -> Equations:
        return Equations(self.matrix, self._products, self.matrix.scales(variances.clip(1e-14)), self.matrix.n_fixed)

    def gain_from_reml(self) -> Array:
        """What the restricted variances add to the covariance that the estimated ones give."""
        size = self.matrix.n_fixed
        return np.asarray(
            (self.equations.core_inverse - self._equations_at(self._estimated).core_inverse)[:size, :size]
        )

    def widened(self, functions: Array, effects: Mapping[int, Array] = {}) -> Array:
        """Functions of the fixed and the smooths' coefficients, and of some random terms', as functions of all."""
        columns = np.concatenate(
            [np.arange(self.matrix.width)[span] for span in (slice(self.matrix.n_fixed), *self._smooths)]
        )
        whole = np.zeros((len(functions), self.matrix.width))
        whole[:, columns] = functions
        for k, its_functions in effects.items():
            whole[:, self.matrix.spans[k]] = its_functions
        return whole

    def modelled(self, whole: Array, of_fixed: Array) -> Array:
        """L C⁻¹ L', with the fixed coefficients' own covariance, which may know more, in place of their block.

        Where the random effects move against the fixed ones, as a smooth does against its straight line over a region
        with no catch, they must take their share of that change, or a variance can come out negative.
        """
        size, response = self.matrix.n_fixed, self.equations.shrunk(whole.T)
        block = self.equations.core_inverse[:size, :size]
        plain, gain, fixed = whole @ response, of_fixed - block, whole[:, :size]
        alone = plain + fixed @ gain @ fixed.T
        carried = Cholesky(block).solve(response[:size])
        shared = plain + carried.T @ gain @ carried
        return np.asarray(alone if np.allclose(alone.diagonal(), shared.diagonal(), AGREEMENT, 0) else shared)

    def sandwich(self, whole: Array, squared_scores: Array | None = None) -> Array:
        """`squared_scores` are by unit, and weighted. Default: HC3's."""
        by_cell = self._by_cell(self._squared_scores if squared_scores is None else squared_scores)
        meat, response = self.matrix.cross_products(by_cell), self.equations.shrunk(whole.T)
        from_units = self._overdispersion() * response.T @ meat.times(response)
        return np.asarray(from_units + self.from_random_terms(whole, range(len(self.matrix.spans))))

    @cached_property
    def floored_scores(self) -> Array:
        """HC3's, raised to the median year's. A year that happened to miss the great catches is no surer for that."""
        year, modelled = self.submodel.records.year, self.submodel.records.weight**2 * self.information
        ratios = year.counts(self._squared_scores) / year.counts(modelled)
        return np.asarray(self._squared_scores + modelled * (np.median(ratios) - ratios).clip(0)[year.codes])

    @cached_property
    def leverage(self) -> Array:
        return np.asarray(self.submodel.records.weight * self.information * self.equations.leverages()[self.cell])

    def trial_of(self, values: Array, groups: Array | None = None) -> Trial | None:
        """The score test of one more covariate. Its variance is at least what the units, or their groups, show.

        None if the terms already hold it.
        """
        weight, size = self.submodel.records.weight, self.matrix.n_fixed
        values, score = values - values.mean(), weight * self.score
        response = self.equations.shrunk(self.matrix.sums(self._by_cell(weight * self.information * values)))
        unexplained = values - self.matrix.times(response)[self.cell]
        information = float((weight * self.information * values) @ unexplained)
        if information <= 1e-6 * float((weight * self.information) @ values**2):
            return None
        # Under bias reduction the fixed terms' own scores are not quite zero.
        slope = float(score @ values - self.matrix.sums(self._by_cell(score))[:size] @ response[:size])
        seen = score * unexplained if groups is None else np.bincount(groups, score * unexplained)
        return Trial(float(chdtrc(1, slope**2 / max(information, seen @ seen))), -response * slope / information)

    def lift_of(self, whole: Array, is_beta_known: bool) -> Array:
        """ln E exp(Lu) − Lû, which is half the prediction variance."""
        equations = self.equations
        if is_beta_known:
            is_random = np.arange(self.matrix.width) >= self.matrix.n_fixed
            equations = Equations(self.matrix, self._products, equations.scales * is_random, 0)
        return np.asarray(np.einsum("ij,ji->i", whole, equations.shrunk(whole.T)) / 2)

    def from_random_terms(self, whole: Array, terms: Iterable[int]) -> Array:
        """The part of the functions' covariance that comes from which effects these terms happened to have."""
        scaled = self.equations.shrunk(whole.T) / self.equations.scales[:, None]
        rows = np.vstack([scaled[:0], *(scaled[self.matrix.spans[k]] for k in terms)])
        return np.asarray(rows.T @ rows)

    @cached_property
    def _squared_scores(self) -> Array:
        weight, year = self.submodel.records.weight, self.submodel.records.year
        leverage, modelled = self.leverage, weight**2 * self.information
        inflated = (weight * self.score / (1 - leverage.clip(0, HIGH_LEVERAGE))) ** 2
        seen = np.where(leverage > HIGH_LEVERAGE, modelled, inflated)
        is_thin = year.counts(weight) ** 2 < FEW_EFFECTIVE_UNITS * year.counts(weight**2)
        is_lucky = is_thin & (year.counts(seen) < year.counts(modelled))
        return np.where(is_lucky[year.codes], modelled, seen)

    def _overdispersion(self) -> float:
        """With cells as observations, how much more they vary than their units account for."""
        df = self.size - float(self.equations.effective_levels().sum()) - self.matrix.n_fixed
        options = self.submodel.spec.binomial
        if self.submodel.name != "binomial" or (options.rows, options.scale) != ("cells", "free") or df < 1:
            return 1.0
        squares = self._by_cell(self.submodel.records.weight * self.score) ** 2
        return max(1.0, float(squares.sum() / self._squared_scores.sum()) * self.size / df)

    def _by_cell(self, by_unit: Array) -> Array:
        return np.bincount(self.cell, by_unit, self.size)


def _unit_derivatives(submodel: Submodel, cells: Cells, fit: Fit, eta: Array) -> tuple[Array, Array]:
    """Each unit's score and expected information in η, before its weight."""
    records, family = submodel.records, cells.response
    if isinstance(family, Normal):
        return (np.log(records.catch / records.effort) - eta) / fit.scale, np.full(len(eta), 1 / fit.scale)
    if isinstance(family, Binomial):
        p = expit(eta)
        return (records.is_positive - p) / fit.scale, p * (1 - p) / fit.scale
    assert isinstance(family, LogLink)
    return family.unit_derivatives(family.mean(fit.eta), fit.shape)
