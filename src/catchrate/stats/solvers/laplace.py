"""Maximum likelihood with random intercepts integrated out by Laplace's method, as in glmmTMB.

Coefficients, variances and the family's shape are estimated together, with an exact gradient.
Without random terms nothing is approximated. With b = Λu, and the symbols of docs/methods.md,

    −2ℓ = −2 Σ ln p(yᵢ | ηᵢ) + û'û + ln|C|,    η = Xβ + ZΛû,    C = ΛZ'WZΛ + I

where û minimises the first two terms.
"""

from collections.abc import Sequence
from functools import cache, cached_property

import numpy as np
from scipy.linalg import block_diag
from statsmodels.tools.numdiff import approx_fprime, approx_hess2

from catchrate.stats.design.frame import Array
from catchrate.stats.design.linalg import Cholesky
from catchrate.stats.design.matrix import AnyBlock, Matrix
from catchrate.stats.families.base import Family
from catchrate.stats.solvers.fit import Fit
from catchrate.stats.solvers.glm import NO_SHAPE, Mode
from catchrate.stats.solvers.mixed_equations import MAX_VARIANCE, ZERO_VARIANCE, Equations, MixedMatrix
from catchrate.stats.solvers.newton import NotConverged, minimise

SHAPE_STEP = 1e-4


class LaplaceModel:
    """Parameters are ordered: coefficients, variances (on the search scale), shape."""

    def __init__(self, fixed: Matrix, random: Sequence[AnyBlock], family: Family, information: float) -> None:
        self.fixed, self.family = fixed, family
        self.random = MixedMatrix(Matrix([], fixed.n_rows), random)
        self.whole = MixedMatrix(fixed, random)
        self.unit = self.random.levels / information
        self.latest: Approximation | None = None

    def split(self, x: Array) -> list[Array]:
        return np.split(x, [self.fixed.width, self.fixed.width + len(self.unit)])

    def evaluate(self, x: Array) -> "Approximation":
        self.latest = Approximation(self, x, self.latest)
        return self.latest


class Approximation:
    """−2 log-likelihood at one value of the parameters."""

    def __init__(self, model: LaplaceModel, x: Array, nearby: "Approximation | None") -> None:
        self.model = model
        self.coefficients, self.search_variances, self.shape = model.split(x)
        self.variances = model.unit * np.expm1(self.search_variances)
        self._scales = model.random.scales(self.variances)
        self._offset = model.fixed.times(self.coefficients)
        self._find_mode(nearby)
        log_likelihood = self._derivatives.log_likelihood + model.family.constant(self.shape)
        self.value = float(-2 * log_likelihood + self._u @ self._u + self._equations.log_determinant)

    def _move_to(self, u: Array) -> float:
        self._u: Array = u
        self.effects: Array = self._scales * u
        self.eta: Array = self._offset + self.model.random.times(self.effects)
        self._derivatives = self.model.family.derivatives(self.eta, self.shape)
        # Half the downhill slope in u: ΛZ's − u
        self._slope: Array = self._scales * self.model.random.sums(self._derivatives.score) - u
        return float(u @ u - 2 * self._derivatives.log_likelihood)

    def _find_mode(self, nearby: "Approximation | None") -> None:
        random = self.model.random
        if nearby is None or not random.width:
            penalised = self._move_to(np.zeros(random.width))
        else:
            # One step with the neighbour's factorisation makes a second unnecessary for small moves.
            near = np.abs(np.log(self._scales / nearby._scales)).max() < 0.1
            penalised = self._move_to(np.minimum(nearby._scales / self._scales, 1.0) * nearby._u)
            step = nearby._equations.solve(self._slope)
            if near and np.abs(step).max() < 0.1:
                penalised = self._move_to(self._u + step)
        # Newton's steps, u ← u + C⁻¹(ΛZ's − u), halved until they help.
        for _ in range(100):
            self._equations: Equations = Equations(
                random, random.cross_products(self._derivatives.curvature), self._scales, 0
            )
            u, step = self._u, self._equations.solve(self._slope)
            if np.abs(step).max(initial=0) < 1e-10:
                return
            ceiling = penalised + 1e-12 * abs(penalised) + 1e-10
            while not (penalised := self._move_to(u + step)) <= ceiling:
                step = step / 2
                if not np.abs(step).max() > 1e-13:
                    raise NotConverged
        raise NotConverged

    @cached_property
    def gradient(self) -> Array:
        model, equations, (_, score, curvature) = self.model, self._equations, self._derivatives
        # The log-determinant depends on η, directly and through the mode that moves with each parameter.
        # Directly: g = ∂ln|C|/∂η = hW′, with hᵢ = zᵢ'ΛC⁻¹Λzᵢ. Through the mode: t = ΛC⁻¹ΛZ'g.
        leverage = equations.leverages()
        pull = leverage * model.family.curvature_slope(self.eta, self.shape)
        response = equations.shrunk(model.random.sums(pull))
        shift = model.random.times(response)
        # ∂(−2ℓ)/∂β = X'(g − 2s − WZt)
        coefficients = model.fixed.sums(pull - 2 * score - curvature * shift)
        # ∂(−2ℓ)/∂σₖ² = (dₖ + tₖ'bₖ/σₖ²)/σₖ² − |bₖ/σₖ²|², then times dσ²/dx
        scores = self._u / self._scales
        traces = equations.effective_levels() + model.random.term_sums(response * scores)
        variances = (traces / self.variances - model.random.term_sums(scores**2)) * (self.variances + model.unit)

        def profile(shape: Array) -> float:
            # With η, h and t held, h'W + (Zt)'s − 2 Σ ln p has the same slope in the shape as −2ℓ.
            at = model.family.derivatives(self.eta, shape)
            log_likelihood = at.log_likelihood + model.family.constant(shape)
            return float(leverage @ at.curvature + shift @ at.score - 2 * log_likelihood)

        shape = approx_fprime(self.shape, profile, 2 * SHAPE_STEP, centered=True).ravel() if len(self.shape) else []
        return np.concatenate([coefficients, variances, shape])

    def curvature(self) -> Array:
        # Block diagonal, which is enough to steer by: 2(X'PX) for β, the average information for the variances.
        whole, stretch = self.model.whole, self.variances + self.model.unit
        products = whole.cross_products(self._derivatives.curvature)
        inverse = Equations(whole, products, whole.scales(self.variances), whole.n_fixed).core_inverse
        coefficients = 2 * Cholesky(inverse[: whole.n_fixed, : whole.n_fixed]).inverse()
        variances = self._equations.average_information(self._u / self._scales) * np.outer(stretch, stretch)
        blocks = [block for block in (coefficients, variances, self._shape_curvature()) if block.size]
        return np.asarray(block_diag(*blocks))

    def _shape_curvature(self) -> Array:
        family = self.model.family

        def value(shape: Array) -> float:
            return -2 * (family.derivatives(self.eta, shape).log_likelihood + family.constant(shape))

        if not len(self.shape):
            return np.empty((0, 0))
        values, vectors = np.linalg.eigh(approx_hess2(self.shape, value, SHAPE_STEP))
        return np.asarray((vectors * np.abs(values).clip(1e-4)) @ vectors.T)


def fit_laplace(
    fixed: Matrix, random: Sequence[AnyBlock], family: Family, start: Mode, n_observations: int, shape: Array = NO_SHAPE
) -> Fit:
    model = LaplaceModel(fixed, random, family, family.derivatives(start.eta, shape).curvature.sum())
    bounds = [(-np.inf, np.inf)] * fixed.width + [(ZERO_VARIANCE, MAX_VARIANCE)] * len(random)
    lower, upper = np.array([*bounds, *family.shape_bounds]).T
    x = np.concatenate([start.coefficients, np.ones(len(random)), shape])
    minimum = minimise(model.evaluate, x, lower, upper, tolerance=1e-6)
    point = minimum.point

    @cache
    def covariance() -> Array:
        # The whole Hessian, so that the variances' and the shape's uncertainty is carried, as in glmmTMB.
        free = np.flatnonzero((minimum.x > lower + 1e-5) & (minimum.x < upper - 1e-5))
        sizes = np.minimum(1e-4 / np.sqrt(np.abs(point.curvature().diagonal()).clip(1e-300)), 1e-4)
        sizes[fixed.width :] = 1e-5
        rows = [
            (Approximation(model, minimum.x + step, point).gradient - point.gradient) for step in np.diag(sizes)[free]
        ]
        hessian = np.array(rows)[:, free] / sizes[free, None]
        hessian = np.tril(hessian) + np.tril(hessian, -1).T
        return 2 * _coefficient_block_of_inverse(hessian, fixed.width)

    return Fit(
        method="laplace" if random else "maximum_likelihood",
        coefficients=point.coefficients,
        covariance=covariance,
        eta=point.eta,
        minus_two_log_likelihood=point.value,
        n_observations=n_observations,
        n_parameters=len(x),
        is_restricted=False,
        variances=np.where(point.search_variances > ZERO_VARIANCE, point.variances, 0.0),
        effects=[point.effects[span] for span in model.random.spans],
        shape=point.shape,
        iterations=minimum.iterations,
        gradient=minimum.decrement,
    )


def _coefficient_block_of_inverse(hessian: Array, size: int) -> Array:
    """Directions of the other parameters in which the likelihood is flat, such as two aliased terms, are held."""
    # With H = [[A, B], [B', D]], it is A⁻¹ + A⁻¹B (D − B'A⁻¹B)⁻¹ B'A⁻¹.
    inverse = Cholesky(hessian[:size, :size]).inverse()
    response = inverse @ hessian[:size, size:]
    values, vectors = np.linalg.eigh(hessian[size:, size:] - hessian[size:, :size] @ response)
    spread = response @ vectors[:, values > 1e-2] / np.sqrt(values[values > 1e-2])
    return np.asarray(inverse + spread @ spread.T)
