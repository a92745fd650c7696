"""Laplace's approximation for a model with fields, and its exact gradient. docs/spatial.md defines the symbols.

    −2ℓ = −2 Σ ln p(y | η) + û'Pû + ln|K| − ln|P|,    η = Xβ + Zû,    K = P + Z'WZ

where û minimises the first two terms.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.linalg import block_diag

from catchrate.stats.design.frame import Array
from catchrate.stats.design.linalg import Singular
from catchrate.stats.solvers.newton import NotConverged
from catchrate.stats.spatial.model.equations import Equations
from catchrate.stats.spatial.model.layout import Name
from catchrate.stats.spatial.model.pattern import Pattern
from catchrate.stats.spatial.model.prior import Prior
from catchrate.stats.spatial.model.responses import Response, Slopes

SHAPE_STEP = 1e-4
# The squared Newton decrement at which û counts as found. ln|K| is first order in û's error, so it is small.
MODE_TOLERANCE = 1e-13
# With more conjugate-gradient steps than this, a new factorisation is cheaper.
MOST_STEPS_WITH_OLD_FACTOR = 10


@dataclass(frozen=True)
class FieldModel:
    """Parameters are ordered: β, those of the prior, the family's shape."""

    response: Response
    fixed: sparse.csr_array
    """X, with each predictor's rows in turn."""
    pattern: Pattern
    names: Sequence[Name]
    steadying: tuple[Array, Array] | None = None
    """The centre and precision of a normal penalty on β, which keeps it finite under separation."""

    def split(self, x: Array) -> list[Array]:
        return np.split(x, np.cumsum([self.fixed.shape[1], len(self.names)]))

    def by_predictor(self, stacked: Array) -> Array:
        return stacked.reshape(len(self.pattern.layout.fields), -1)


class Approximation:
    """−2ℓ at one value of the parameters."""

    def __init__(self, model: FieldModel, x: Array, nearby: "Approximation | None") -> None:
        self.model, self.x = model, x
        self.coefficients, of_prior, self.shape = model.split(x)
        self.values = dict(zip(model.names, of_prior, strict=True))
        self.prior = Prior(model.pattern, self.values)
        self._offset = model.fixed @ self.coefficients
        penalised = self._find_mode(nearby)
        self.equations = self._factorise(self.slopes.curvature)
        determinants = self.equations.log_determinant - self.prior.log_determinant
        self.minus_two_log_likelihood = penalised + determinants - 2 * model.response.family.constant(self.shape)
        centre, stiffness = model.steadying or (self.coefficients, np.zeros((len(self.coefficients),) * 2))
        self._stiffness: Array = stiffness
        self._restoring = self._stiffness @ (self.coefficients - centre)
        self.value = float(self.minus_two_log_likelihood + self._restoring @ (self.coefficients - centre))

    def _move_to(self, u: Array) -> float:
        model, self.u = self.model, u
        self.eta: Array = model.by_predictor(self._offset + model.pattern.matrix @ u)
        with np.errstate(all="ignore"):
            self.slopes: Slopes = model.response.slopes(self.eta, self.shape)
        pull = self.prior.times(u)
        self._downhill: Array = model.pattern.transposed @ self.slopes.score.ravel() - pull
        return float(u @ pull - 2 * self.slopes.log_likelihood)

    def _find_mode(self, nearby: "Approximation | None") -> float:
        """Newton's method, from the neighbour's û carried along its tangent, and with its K while that serves."""
        if nearby is None:
            penalised, equations = self._move_to(np.zeros(self.model.pattern.layout.size)), None
        else:
            stayed, equations = self._move_to(nearby.u), nearby.equations
            moved = self.x - nearby.x if nearby.model is self.model else 0 * nearby.x
            if not (penalised := self._move_to(nearby.u + nearby.mode_slopes @ moved)) < stayed:
                penalised = self._move_to(nearby.u)
        for _ in range(100):
            step = None if equations is None else self._conjugate_gradients(equations)
            if step is None:
                equations = self._factorise_on_the_way()
                step = equations.solve(self._downhill)
            u, decrement = self.u, float(self._downhill @ step)
            ceiling = penalised + 1e-11 * abs(penalised) + 1e-9
            while not (penalised := self._move_to(u + step)) <= ceiling:
                step = step / 2
                if not np.abs(step).max(initial=0) > 1e-12:
                    raise NotConverged
            if decrement < np.sqrt(MODE_TOLERANCE):
                return penalised
        raise NotConverged

    def _factorise(self, curvature: Array) -> Equations:
        pattern = self.model.pattern
        return Equations(pattern.fronts, self.prior.add_to(pattern.entries(curvature)))

    def _factorise_on_the_way(self) -> Equations:
        """Far from û a Poisson-link record can curve the wrong way. Its W is then made diagonal and positive."""
        curvature = self.slopes.curvature
        try:
            return self._factorise(curvature)
        except Singular:
            return self._factorise(np.abs(curvature) * np.eye(len(curvature))[:, :, None])

    def _conjugate_gradients(self, older: Equations) -> Array | None:
        """The Newton step, as closely as the step after it deserves. None if `older` is too unlike K."""
        pattern, residual = self.model.pattern, self._downhill
        step, direction = np.zeros(len(residual)), older.solve(residual)
        size = float(residual @ direction)
        goal = max(min(1e-2 * size, 1e-2 * size**2), MODE_TOLERANCE)
        for _ in range(MOST_STEPS_WITH_OLD_FACTOR):
            if size <= MODE_TOLERANCE**2:
                return step
            weighed = self.slopes.weigh(self.model.by_predictor(pattern.matrix @ direction))
            pushed = self.prior.times(direction) + pattern.transposed @ weighed.ravel()
            if not (curvature := float(direction @ pushed)) > 0:
                return None
            step, residual = step + size / curvature * direction, residual - size / curvature * pushed
            preconditioned = older.solve(residual)
            previous, size = size, float(residual @ preconditioned)
            if size < goal:
                return step + preconditioned
            direction = preconditioned + size / previous * direction
        return None

    @cached_property
    def inverse_entries(self) -> Array:
        """Of K⁻¹, at the pattern's."""
        return self.equations.selected_inverse()

    @cached_property
    def _inverse(self) -> tuple[Array, Array, Array]:
        """Each record's var(η) under K⁻¹, and the prior's pulls and traces."""
        entries = self.inverse_entries
        return self.model.pattern.variances(entries), *self.prior.slopes(self.model.names, self.u, entries)

    @cached_property
    def _determinant_slope(self) -> Array:
        """g = ∂ln|K|/∂η"""
        return self.model.response.curvature_slope(self.eta, self.shape, self._inverse[0])

    @cached_property
    def adjoint(self) -> Array:
        """t = K⁻¹Z'g. A pull F on the unknowns moves û by −K⁻¹F, and so ln|K| by −t'F."""
        return self.equations.solve(self.model.pattern.transposed @ self._determinant_slope.ravel())

    @cached_property
    def _shape_neighbours(self) -> list[tuple[Slopes, float]]:
        """A step up and a step down in each parameter of the shape: the slopes, and the whole log-likelihood."""
        steps = [sign * step for step in SHAPE_STEP * np.eye(len(self.shape)) for sign in (1, -1)]
        return [self._at_shape(self.shape + step) for step in steps]

    def _at_shape(self, shape: Array) -> tuple[Slopes, float]:
        slopes = self.model.response.slopes(self.eta, shape)
        return slopes, slopes.log_likelihood + self.model.response.family.constant(shape)

    @cached_property
    def gradient(self) -> Array:
        model, (variances, pulls, traces) = self.model, self._inverse
        shift = model.by_predictor(model.pattern.matrix @ self.adjoint)
        # X'(g − 2s − WZt)
        by_record = self._determinant_slope - 2 * self.slopes.score - self.slopes.weigh(shift)
        coefficients = model.fixed.T @ by_record.ravel() + 2 * self._restoring
        # (û − t)'(∂P)û + tr(∂P·(K⁻¹ − P⁻¹))
        of_prior = pulls @ (self.u - self.adjoint) + traces
        # With η, var(η) and t held, Σ W·var(η) + (Zt)'s − 2 Σ ln p has the same slope in the shape as −2ℓ.
        profile = np.array(
            [np.vdot(variances, at.curvature) + np.vdot(shift, at.score) - 2 * ll for at, ll in self._shape_neighbours]
        )
        return np.concatenate([coefficients, of_prior, (profile[::2] - profile[1::2]) / (2 * SHAPE_STEP)])

    @cached_property
    def _weighed_fixed(self) -> sparse.csr_array:
        """WX"""
        curvature = self.slopes.curvature
        n, n_records = curvature.shape[1:]
        columns = np.arange(n * n_records).reshape(n, -1).T
        weights = (curvature.transpose(0, 2, 1).ravel(), np.tile(columns.ravel(), n), np.arange(n * n_records + 1) * n)
        return sparse.csr_array(sparse.csr_array(weights) @ self.model.fixed)

    @cached_property
    def _shape_pushes(self) -> Array:
        """−∂s/∂shape"""
        scores = np.reshape([at.score for at, _ in self._shape_neighbours], (-1, self.eta.size))
        return np.asarray((scores[1::2] - scores[::2]).T / (2 * SHAPE_STEP))

    @cached_property
    def _pulls(self) -> Array:
        """F: how each parameter changes Pu − Z's, which is zero at û."""
        transposed = self.model.pattern.transposed
        of_coefficients = (transposed @ self._weighed_fixed).toarray()
        return np.hstack([of_coefficients, self._inverse[1].T, transposed @ self._shape_pushes])

    @cached_property
    def mode_slopes(self) -> Array:
        """∂û/∂θ = −K⁻¹F"""
        return -self.equations.solve(self._pulls)

    def curvature(self) -> Array:
        """A stand-in for the Hessian, less the F'K⁻¹F that the fields take up.

        For β and the shape together it is the Hessian of all but ln|K|. For the prior it is the average information.
        """
        model, pulls, p, q = self.model, self._inverse[1], len(self.coefficients), len(self.model.names)
        result = self._pulls.T @ self.mode_slopes
        result[:p, :p] += (model.fixed.T @ self._weighed_fixed).toarray() + self._stiffness
        result[:p, p + q :] += model.fixed.T @ self._shape_pushes
        result[p + q :, p + q :] += self._shape_curvature()
        of_prior = result[p : p + q, p : p + q] + pulls @ np.reshape([*map(self.prior.solve, pulls)], pulls.shape).T
        # The shape's block is made positive beyond what β accounts for.
        crossed = result[:p, p + q :].copy()
        by_coefficients = crossed.T @ np.linalg.lstsq(result[:p, :p], crossed)[0]
        result = block_diag(result[:p, :p], _positive(of_prior) / 2, result[p + q :, p + q :])
        result[p + q :, p + q :] = _positive(result[p + q :, p + q :] - by_coefficients) + by_coefficients
        result[:p, p + q :], result[p + q :, :p] = crossed, crossed.T
        return np.asarray(2 * result)

    def determinant_curvature(self) -> Array:
        """What ln|K| adds to the Hessian in β, with η̇ = X + Z·∂û/∂β and v = var(η):

            η̇'(vW″ − W′Zt − (vW′)²)η̇

        The last term is tr(K⁻¹K̇K⁻¹K̇) without the pairs of different records. Those would cost a factorisation for
        each coefficient, and move a standard error by about a thousandth.
        """
        model, p, variances = self.model, len(self.coefficients), self._inverse[0]
        shift, n = model.by_predictor(model.pattern.matrix @ self.adjoint), len(self.eta)

        def pull(eta: Array) -> Array:
            response = model.response
            return response.curvature_slope(eta, self.shape, variances) - response.slopes(eta, self.shape).weigh(shift)

        steps = SHAPE_STEP * np.eye(n)[:, :, None]
        second = np.array([pull(self.eta + step) - pull(self.eta - step) for step in steps]) / (2 * SHAPE_STEP)
        second -= self._determinant_slope[:, None] * self._determinant_slope
        result = np.zeros((p, p))
        for rows in np.array_split(np.arange(self.eta.shape[1]), 1 + self.eta.size * p // 2_000_000):
            stacked = (rows + self.eta.shape[1] * np.arange(n)[:, None]).ravel()
            moved = model.fixed[stacked] + model.pattern.matrix[stacked] @ self.mode_slopes[:, :p]
            by_predictor = moved.reshape(n, len(rows), p)
            result += moved.T @ np.einsum("abi,bij->aij", second[:, :, rows], by_predictor).reshape(-1, p)
        return result

    def _shape_curvature(self) -> Array:
        """Of −Σ ln p, by differences."""
        here = self.slopes.log_likelihood + self.model.response.family.constant(self.shape)
        around = np.array([ll for _, ll in self._shape_neighbours]) - here
        result = np.diag(-(around[::2] + around[1::2]))
        if len(self.shape) == 2:
            result[0, 1] = result[1, 0] = around[::2].sum() - (self._at_shape(self.shape + SHAPE_STEP)[1] - here)
        return np.asarray(result / SHAPE_STEP**2)


def _positive(matrix: Array) -> Array:
    values, vectors = np.linalg.eigh(matrix)
    return np.asarray((vectors * np.abs(values).clip(1e-6)) @ vectors.T)
