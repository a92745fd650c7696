"""Weighted linear mixed models by REML or ML, on cross-products. docs/methods.md defines the symbols.

With y = Xβ + Zb + e, var(eᵢ) = s²/wᵢ and var(b) = s²γₖ in term k, the search is over the ratios γ alone.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from catchrate.errors import FitError
from catchrate.stats.design.frame import Array
from catchrate.stats.families.normal import Normal
from catchrate.stats.solvers.fit import Fit
from catchrate.stats.solvers.mixed_equations import MAX_VARIANCE, ZERO_VARIANCE, Equations, MixedMatrix
from catchrate.stats.solvers.newton import TOLERANCE, Minimum, minimise


class LinearModel:
    def __init__(self, matrix: MixedMatrix, data: Normal, restricted: bool = True, fixed_scale: bool = False) -> None:
        self.matrix, self.data, self.restricted, self.fixed_scale = matrix, data, restricted, fixed_scale
        self.df = data.n_observations - (matrix.n_fixed if restricted else 0)
        if data.n_observations <= matrix.n_fixed and not fixed_scale:
            raise FitError(
                f"its {data.n_observations:,} observations leave no degrees of freedom beside its "
                f"{matrix.n_fixed:,} parameters; use fewer terms"
            )
        self.products = matrix.cross_products(data.weight)
        # Centring keeps digits in the residual sum of squares; the year columns absorb the centre.
        self.centre = float(np.average(data.mean, weights=data.weight))
        self.right = matrix.sums(data.weight * (data.mean - self.centre))
        self.total = data.deviance(np.full(len(data.mean), self.centre))
        self.unit = matrix.levels / data.weight.sum()

    def at_ratios(self, ratios: Array) -> "Profile":
        return Profile(self, np.log1p(ratios / self.unit).clip(ZERO_VARIANCE))

    def optimum(self, start: Array | None = None, tolerance: float = TOLERANCE) -> Minimum["Profile"]:
        n_terms = len(self.unit)
        lower, upper = np.full(n_terms, ZERO_VARIANCE), np.full(n_terms, MAX_VARIANCE)
        x = np.ones(n_terms) if start is None else start
        return minimise(lambda x: Profile(self, x), x, lower, upper, tolerance)


@dataclass(frozen=True)
class Profile:
    """−2 log-likelihood at given variance ratios, with the coefficients and the scale profiled out."""

    model: LinearModel
    x: Array

    @cached_property
    def ratios(self) -> Array:
        # γₖ = (eˣ − 1) / (the information in one level of term k)
        return np.asarray(self.model.unit * np.expm1(self.x))

    @cached_property
    def equations(self) -> Equations:
        matrix = self.model.matrix
        return Equations(matrix, self.model.products, matrix.scales(self.ratios), matrix.n_fixed)

    @cached_property
    def _determinant_equations(self) -> Equations:
        if self.model.restricted:
            return self.equations
        # ML's determinant is that of C without the fixed columns.
        scales = self.equations.scales.copy()
        scales[: self.model.matrix.n_fixed] = 0
        return Equations(self.model.matrix, self.model.products, scales, 0)

    @cached_property
    def solution(self) -> Array:
        # (β, b) = ΛC⁻¹Λ A'Wy
        return self.equations.shrunk(self.model.right)

    @cached_property
    def _residual(self) -> float:
        # r² = y'Wy − (β, b)'A'Wy, the residuals' sum of squares plus the penalty
        return max(self.model.total - float(self.model.right @ self.solution), 1e-14 * self.model.total, 1e-30)

    @property
    def scale(self) -> float:
        # s² = r²/ν, where ν = n − rank X for REML and n for ML
        return 1.0 if self.model.fixed_scale else self._residual / self.model.df

    @cached_property
    def value(self) -> float:
        # −2ℓ = ln|C| − Σ ln wᵢ + ν ln(2πs²) + r²/s²
        determinant = self._determinant_equations.log_determinant - self.model.data.sum_log_weight
        return float(determinant + self.model.df * np.log(2 * np.pi * self.scale) + self._residual / self.scale)

    @cached_property
    def _scores(self) -> Array:
        # bₖ/γₖ, which equals Zₖ'W(y − η)
        return self.solution / self.equations.scales**2

    @cached_property
    def gradient(self) -> Array:
        if not len(self.x):
            return self.x
        # ∂(−2ℓ)/∂γₖ = dₖ/γₖ − |bₖ/γₖ|²/s², then times dγ/dx
        traces = self._determinant_equations.effective_levels() / self.ratios
        squares = self.model.matrix.term_sums(self._scores**2)
        return np.asarray((traces - squares / self.scale) * (self.ratios + self.model.unit))

    def curvature(self) -> Array:
        # Average information: (vₖ'Pvₗ − |bₖ/γₖ|²|bₗ/γₗ|²/r²)/s², the second term from profiling s² out
        information = self.equations.average_information(self._scores)
        if not self.model.fixed_scale:
            squares = self.model.matrix.term_sums(self._scores**2)
            information = information - np.outer(squares, squares) / self._residual
        stretch = self.ratios + self.model.unit
        return np.asarray(information * np.outer(stretch, stretch) / self.scale)

    def eta(self) -> Array:
        return self.model.centre + self.model.matrix.times(self.solution)

    def covariance(self) -> Array:
        # var(β) = s² times the fixed block of C⁻¹
        n_fixed = self.model.matrix.n_fixed
        return self.scale * self.equations.core_inverse[:n_fixed, :n_fixed]

    def covariance_slopes(self) -> list[Array]:
        # ∂var(β)/∂θ along each axis of var(θ) = 2H⁻¹, times its SD. For s² that is var(β)·√(2/ν).
        slopes = [] if self.model.fixed_scale else [self.covariance() * np.sqrt(2 / self.model.df)]
        free, size = np.flatnonzero(self.x > 1e-4), 5e-5
        if not len(free):
            return slopes
        steps = size * np.eye(len(self.x))[free]
        pairs = [(Profile(self.model, self.x + step), Profile(self.model, self.x - step)) for step in steps]
        hessian = np.array([(up.gradient - down.gradient)[free] for up, down in pairs]) / (2 * size)
        changes = np.array([up.covariance() - down.covariance() for up, down in pairs]) / (2 * size)
        values, vectors = np.linalg.eigh((hessian + hessian.T) / 2)
        directions = (vectors[:, values > 0] * np.sqrt(2 / values[values > 0])).T
        return slopes + [np.tensordot(direction, changes, 1) for direction in directions]

    def as_fit(self, method: str, iterations: int, gradient: float) -> Fit:
        model, matrix = self.model, self.model.matrix
        # The coefficients that fit a constant 1, which put the centre back.
        constant = self.equations.shrunk(matrix.sums(model.data.weight))[: matrix.n_fixed]
        return Fit(
            method=method,
            coefficients=self.solution[: matrix.n_fixed] + model.centre * constant,
            covariance=self.covariance,
            eta=self.eta(),
            minus_two_log_likelihood=self.value,
            n_observations=model.data.n_observations,
            n_parameters=len(self.x) + (not model.fixed_scale) + (0 if model.restricted else matrix.n_fixed),
            is_restricted=model.restricted,
            scale=self.scale,
            variances=np.where(self.x > ZERO_VARIANCE, self.ratios * self.scale, 0.0),
            effects=[self.solution[span] for span in matrix.spans],
            iterations=iterations,
            gradient=gradient,
            covariance_slopes=self.covariance_slopes,
        )


def fit_linear(matrix: MixedMatrix, data: Normal, restricted: bool = True) -> Fit:
    minimum = LinearModel(matrix, data, restricted).optimum()
    method = ("reml" if matrix.spans else "least_squares") if restricted else "maximum_likelihood"
    return minimum.point.as_fit(method, minimum.iterations, minimum.decrement)
