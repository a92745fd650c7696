"""Fit a submodel with given terms, by the estimator that its family and the spec call for."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from statsmodels.tools import eval_measures

from catchrate.errors import FitError
from catchrate.spec.model import Binomial as BinomialOptions
from catchrate.spec.model import ModelSpec
from catchrate.stats.design.fixed_terms import Design
from catchrate.stats.design.frame import Array
from catchrate.stats.design.matrix import AnyBlock, Block
from catchrate.stats.families.binomial import Binomial
from catchrate.stats.families.log_link import LogLink
from catchrate.stats.families.normal import Normal
from catchrate.stats.models.estimators import fit_binomial, fit_log_link
from catchrate.stats.models.log_errors import LogErrors
from catchrate.stats.models.margins import why_not_estimable
from catchrate.stats.models.sandwich import Linearised
from catchrate.stats.models.submodel import Cells, Submodel, Terms
from catchrate.stats.solvers.fit import Fit
from catchrate.stats.solvers.mixed_equations import MixedMatrix
from catchrate.stats.solvers.pseudo_likelihood import TOLERANCE
from catchrate.stats.solvers.reml import fit_linear


@dataclass(frozen=True)
class Model:
    submodel: Submodel
    terms: Terms
    cells: Cells
    design: Design
    random: list[Block]
    fit: Fit
    has_covariance: bool = True
    """False spares the work where only the estimates are wanted."""

    joint_covariance: Array | None = None
    """Of `coefficients`, for a fit whose equations are not those of its cells."""

    @property
    def all_random(self) -> list[AnyBlock]:
        """The random intercepts, then the smooths' wiggles: the order of the fit's variances and effects."""
        return [*self.random, *self.design.smooths.values()]

    @property
    def coefficients(self) -> Array:
        """The fixed ones, then the smooths', as the design's functions take them."""
        return np.concatenate([self.fit.coefficients, *self.fit.effects[len(self.random) :]])

    @cached_property
    def covariance(self) -> Array:
        """Of `coefficients`."""
        if self.joint_covariance is not None:
            return self.joint_covariance
        if not self.has_covariance:
            return np.zeros((self.design.size, self.design.size))
        if self.submodel.uses_sandwich or self.design.smooths:
            return self.covariance_of(np.eye(self.design.size))
        return self._fixed_covariance

    @cached_property
    def _fixed_covariance(self) -> Array:
        return self.fit.covariance() + (self.linearised.gain_from_reml() if self._is_made_restricted else 0)

    def covariance_of(self, functions: Array, effects: Mapping[int, Array] = {}) -> Array:
        """Of the errors in functions of `coefficients`, plus `effects[k]` times the effects of random term k."""
        whole = self.linearised.widened(functions, effects)
        if self.submodel.uses_sandwich:
            return self.linearised.sandwich(whole)
        return self.linearised.modelled(whole, self._fixed_covariance)

    def covariance_under(self, spec: ModelSpec, functions: Array, effects: Mapping[int, Array] = {}) -> Array:
        """The same for the means of an index, with any correction that the spec applies."""
        if self.has_covariance and self.joint_covariance is None:
            if (squared_scores := self._corrected_scores(spec)) is not None:
                return self.linearised.sandwich(self.linearised.widened(functions, effects), squared_scores)
            if effects or self.design.smooths:
                return self.covariance_of(functions, effects)
        return np.asarray(functions @ self.covariance @ functions.T)

    def _corrected_scores(self, spec: ModelSpec) -> Array | None:
        if self.submodel.uses_sandwich:
            return None
        if isinstance(self.cells.response, LogLink) and spec.applies("wrong_family"):
            return self.linearised.floored_scores
        if self.distribution == "lognormal" and spec.applies("changing_spread"):
            records = self.submodel.records
            return np.asarray(records.weight * self.log_errors.variances(True)[records.year.codes] / self.fit.scale**2)
        return None

    @cached_property
    def log_errors(self) -> LogErrors:
        return LogErrors(self.linearised, self.fit.scale, self.design.variables)

    @cached_property
    def smooth_df(self) -> dict[str, float]:
        """Each smooth's effective degrees of freedom, its straight line included."""
        found: dict[str, float] = {}
        variances, start = self.fit.variances[len(self.random) :], self.design.rank
        for (name, block), variance in zip(self.design.smooths.items(), variances, strict=True):
            span, start = slice(start, start + block.width), start + block.width
            if self.joint_covariance is None:
                used = self.linearised.equations.effective_levels()[len(self.random) + len(found)]
            else:
                used = block.width - self.joint_covariance.diagonal()[span].sum() / variance if variance else 0.0
            found[name] = self.design.bases[name].width + max(float(used), 0.0) * bool(variance)
        return found

    @property
    def _is_made_restricted(self) -> bool:
        return self.fit.method == "laplace" and self.submodel.spec.laplace_variances == "reml"

    @cached_property
    def linearised(self) -> Linearised:
        matrix = MixedMatrix(self.design.matrix, self.all_random)
        return Linearised(self.submodel, self.cells, matrix, self.fit, len(self.random), self._is_made_restricted)

    def by_unit(self, by_cell: Array) -> Array:
        return np.asarray(by_cell[self.cells.of_finest[self.submodel.cell_of_unit]])

    @property
    def distribution(self) -> str:
        if self.submodel.name == "binomial":
            return "binomial"
        return self.submodel.spec.distribution

    @property
    def residual_df(self) -> int:
        return self.fit.n_observations - self.design.rank

    @property
    def bic(self) -> float:
        size = self.fit.n_observations
        if self.fit.is_restricted:
            size = self.random[0].width if self.random else max(self.residual_df, 1)
        return information_criterion(self.fit.minus_two_log_likelihood, self.fit.n_parameters, size)

    @cached_property
    def rank_gains(self) -> list[int]:
        """What each random term, added in order, adds to the rank of [X Z]."""
        ranks = [rank_of(self.design, self.random[:k]) for k in range(len(self.random) + 1)]
        return np.diff(ranks).tolist()

    @property
    def error_df(self) -> int:
        """n − rank [X Z]: the degrees of freedom of the residual variance."""
        return self.residual_df - sum(self.rank_gains)

    def containment_df(self, term: tuple[str, ...]) -> int:
        gains = zip(self.terms.random, self.rank_gains, strict=True)
        containing = [gain for random, gain in gains if set(term) <= set(random) and gain > 0]
        return min(containing, default=self.error_df)


def information_criterion(minus_two_log_likelihood: float, n_parameters: int, size: int) -> float:
    """Schwarz's BIC."""
    return float(eval_measures.bic(-minus_two_log_likelihood / 2, size, n_parameters))


def rank_of(design: Design, random: list[Block]) -> int:
    if not random:
        return design.rank
    return MixedMatrix(design.matrix, random).cross_products(np.ones(design.frame.size)).rank()


class TermsOnCells(NamedTuple):
    cells: Cells
    design: Design
    random: list[Block]


def terms_on_cells(submodel: Submodel, terms: Terms) -> TermsOnCells:
    cells = submodel.cells(terms.variables)
    random = [Block(*cells.frame.combinations(term)) for term in terms.random]
    return TermsOnCells(cells, Design(cells.frame, terms.fixed, submodel.bases), random)


def fit_terms(
    submodel: Submodel, terms: Terms, binomial: BinomialOptions | None = None, tolerance: float = TOLERANCE
) -> Model:
    """`binomial` overrides the spec's options for the presence submodel; `tolerance` is pseudo-likelihood's."""
    cells, design, intercepts = terms_on_cells(submodel, terms)
    random: list[AnyBlock] = [*intercepts, *design.smooths.values()]
    response, n_units = cells.response, len(submodel.records)
    if isinstance(response, Normal):
        fit = fit_linear(MixedMatrix(design.matrix, random), response, submodel.spec.positive.estimator == "reml")
    elif isinstance(response, Binomial):
        fit = fit_binomial(design.matrix, random, response, binomial or submodel.spec.binomial, tolerance)
    else:
        assert isinstance(response, LogLink)
        fit = fit_log_link(design.matrix, random, response, n_units, submodel.shape_start)
    if fit.is_restricted:
        fit = replace(fit, minus_two_log_likelihood=fit.minus_two_log_likelihood + design.log_units)
    return Model(submodel, terms, cells, design, intercepts, fit)


def fit_final(submodel: Submodel, terms: Terms, tolerance: float = TOLERANCE) -> Model:
    require_estimable(submodel, terms)
    with _naming(submodel, terms):
        return fit_terms(submodel, terms, tolerance=tolerance)


def require_estimable(submodel: Submodel, terms: Terms) -> None:
    with _naming(submodel, terms):
        if reason := why_not_estimable(submodel, submodel.design(terms.fixed)):
            raise FitError(f"{reason}. Merge levels, drop the term, or make a year interaction random")


@contextmanager
def _naming(submodel: Submodel, terms: Terms) -> Iterator[None]:
    try:
        yield
    except FitError as error:
        raise FitError(f"The {submodel.name} model {terms} cannot be fitted: {error}.") from None
