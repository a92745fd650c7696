"""The precision P of the unknowns: Λ ⊗ Q for each predictor's fields, and 1/σ² for each random coefficient."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from catchrate.stats.design.frame import Array
from catchrate.stats.design.linalg import Cholesky
from catchrate.stats.spatial.geometry.matern import Elements, Matern
from catchrate.stats.spatial.model.latent import Layout

ANISOTROPY = ("h1", "h2")
FIELDS = ("spatial_sd", "spatiotemporal_sd")


class Name(NamedTuple):
    """Of a parameter. `owner` numbers its predictor, or for `sd` its random term."""

    kind: str
    owner: int = 0


class Prior:
    def __init__(
        self, layout: Layout, elements: Elements, terms: Sequence[slice], values: Mapping[Name, float]
    ) -> None:
        """`terms` locate the random terms among the coefficients."""
        self.layout, self.terms, predictors = layout, terms, range(layout.n_predictors)
        h = np.array([values.get(Name(kind), 0.0) for kind in ANISOTROPY])
        self.materns = [Matern(elements, values[Name("range", p)], h) for p in predictors]
        self._in_time = [{kind: values[Name(kind, p)] for kind in layout.time.parameters} for p in predictors]
        self.couplings = [layout.time.precision(each).real for each in self._in_time]
        self.of_coefficients = np.empty(layout.n_coefficients)
        for k, span in enumerate(terms):
            self.of_coefficients[span] = np.exp(-2 * values[Name("sd", k)])

    def block(self, i: int, j: int) -> Array:
        result = np.zeros((self.layout.block_size,) * 2)
        for p, (matern, coupling) in enumerate(zip(self.materns, self.couplings, strict=True)):
            np.multiply(matern.precision, coupling[i, j], out=result[self.layout.span(p), self.layout.span(p)])
        return result

    def times(self, u: Array) -> Array:
        result, layout = np.empty(len(u)), self.layout
        for p, (matern, coupling) in enumerate(zip(self.materns, self.couplings, strict=True)):
            layout.fields(result)[:, p] = coupling @ layout.fields(u)[:, p] @ matern.precision
        result[layout.end_of_fields :] = self.of_coefficients * u[layout.end_of_fields :]
        return result

    def solve(self, right: Array) -> Array:
        result, layout = np.empty(len(right)), self.layout
        for p, (matern, coupling) in enumerate(zip(self.materns, self._coupling_factors, strict=True)):
            layout.fields(result)[:, p] = matern.factor.solve(coupling.solve(layout.fields(right)[:, p]).T).T
        result[layout.end_of_fields :] = right[layout.end_of_fields :] / self.of_coefficients
        return result

    @cached_property
    def _coupling_factors(self) -> list[Cholesky]:
        return [Cholesky(coupling) for coupling in self.couplings]

    @property
    def log_determinant(self) -> float:
        """ln|Λ ⊗ Q| = (vertices)·ln|Λ| + (blocks)·ln|Q|"""
        in_time = self.layout.n_vertices * sum(factor.log_determinant() for factor in self._coupling_factors)
        in_space = self.layout.time.n_blocks * sum(matern.factor.log_determinant() for matern in self.materns)
        return in_time + in_space + float(np.log(self.of_coefficients).sum())

    def slopes(self, names: Sequence[Name], u: Array, moments: "Moments") -> tuple[Array, Array]:
        """For each parameter, (∂P)u and tr(∂P·(K⁻¹ − P⁻¹))."""
        layout = self.layout
        pulls, traces = np.zeros((len(names), len(u))), np.zeros(len(names))
        # What is left of Σᵢⱼ Λᵢⱼ K⁻¹ᵢⱼ, and of each tr(Q K⁻¹ᵢⱼ), once the prior's own share is taken off.
        in_space = [
            total - layout.time.n_blocks * matern.factor.inverse()
            for total, matern in zip(moments.in_space, self.materns, strict=True)
        ]
        in_time = [
            each - layout.n_vertices * factor.inverse()
            for each, factor in zip(moments.in_time, self._coupling_factors, strict=True)
        ]
        for k, (kind, owner) in enumerate(names):
            if kind == "sd":
                span, precision = self.terms[owner], self.of_coefficients[self.terms[owner]]
                pulls[k, layout.end_of_fields :][span] = -2 * precision * u[layout.end_of_fields :][span]
                traces[k] = 2 * (1 - precision * moments.coefficient_variances[span]).sum()
                continue
            for p in range(layout.n_predictors) if kind in ANISOTROPY else [owner]:
                coupling, precision = self.couplings[p], self.materns[p].precision
                if kind in layout.time.parameters:
                    coupling = layout.time.slope(self._in_time[p], kind)
                    traces[k] += np.vdot(coupling, in_time[p])
                else:
                    precision = self.materns[p].slope(kind)
                    traces[k] += np.vdot(precision, in_space[p])
                layout.fields(pulls[k])[:, p] = coupling @ layout.fields(u)[:, p] @ precision
        return pulls, traces


class Moments:
    """What the prior's gradient needs of K⁻¹, gathered block by block so that none has to be kept."""

    def __init__(self, prior: Prior) -> None:
        self._prior, layout = prior, prior.layout
        self.in_space = np.zeros((layout.n_predictors, layout.n_vertices, layout.n_vertices))
        self.in_time = np.zeros((layout.n_predictors, layout.time.n_blocks, layout.time.n_blocks))
        self.coefficient_variances = np.empty(0)

    def add(self, i: int, j: int, block: Array) -> None:
        """Block (i, j), or the sum of several that have its Λ. The mirror image counts too."""
        for p, (matern, coupling) in enumerate(zip(self._prior.materns, self._prior.couplings, strict=True)):
            own = block[self._prior.layout.span(p), self._prior.layout.span(p)]
            self.in_space[p] += coupling[i, j] * (1 if i == j else 2) * own
            self.in_time[p, i, j] = self.in_time[p, j, i] = np.einsum("ij,ij", matern.precision, own)
