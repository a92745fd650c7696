"""Fixed-effect GLMs by Newton's method, and Firth's bias reduction. docs/methods.md defines the symbols."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol, TypeVar

import numpy as np

from catchrate.stats.design.frame import Array
from catchrate.stats.design.linalg import Cholesky, Singular
from catchrate.stats.design.matrix import Matrix
from catchrate.stats.families.base import Family
from catchrate.stats.solvers.newton import NotConverged

NO_SHAPE = np.empty(0)
LONGEST_STEP = 4.0
# A linear predictor this far from the overall rate is on its way to infinity.
RUNAWAY = 100
Adjusted = TypeVar("Adjusted", bound=Family)


class ModelMatrix(Protocol):
    def times(self, coefficients: Array) -> Array: ...

    def sums(self, vector: Array) -> Array: ...

    def gram(self, weights: Array) -> Array: ...


@dataclass(frozen=True)
class Mode:
    coefficients: Array
    eta: Array
    iterations: int
    separated: Array | None = None
    """The cells whose estimates run off to infinity, if any. The deviance has still reached its limit."""

    @property
    def is_separated(self) -> bool:
        return self.separated is not None


def fit_glm(
    matrix: ModelMatrix, family: Family, shape: Array = NO_SHAPE, start: Array | None = None, tolerance: float = 1e-7
) -> Mode:
    """Newton's steps, β ← β + (X'WX)⁻¹X's, halved until the likelihood rises.

    Stops once no cell's η moves by `tolerance`; the error left is about its square.
    """
    # A start η₀ need not be any Xβ, so the first step is β = (X'WX)⁻¹X'(Wη₀ + s).
    eta = family.start() if start is None else start
    _, score, curvature = family.derivatives(eta, shape)
    right = np.column_stack([matrix.sums(curvature * eta), matrix.sums(score)])
    nearest, step = _solve(matrix.gram(curvature), right).T
    # Far from the optimum a log link's Newton step can be in the hundreds, from where there is no way back.
    coefficients = nearest + step * LONGEST_STEP / np.abs(matrix.times(step)).max(initial=LONGEST_STEP)
    eta = matrix.times(coefficients)
    current = family.derivatives(eta, shape)
    for iteration in range(2, 200):
        step = _solve(matrix.gram(current.curvature), matrix.sums(current.score))
        move = matrix.times(step)
        largest, gain = np.abs(move).max(), float(current.score @ move)
        if largest < tolerance:
            return Mode(coefficients + step, eta + move, iteration)
        # Under separation each step moves some η by about 1 while the likelihood has stopped rising.
        if gain < 1e-10 and largest > 0.05:
            return Mode(coefficients, eta, iteration, current.curvature < 1e-9)
        length = min(1.0, 10 / largest)
        floor = current.log_likelihood - 1e-12 * abs(current.log_likelihood) - 1e-12
        while not (trial := family.derivatives(eta + length * move, shape)).log_likelihood >= floor:
            length /= 2
            if length * largest < 1e-10:
                raise NotConverged
        coefficients, eta, current = coefficients + length * step, eta + length * move, trial
        if gain < 1e-18:
            separated = current.curvature < 1e-10
            return Mode(coefficients, eta, iteration, separated if separated.any() else None)
    # A spline's far end can run off so fast that it leaves the other cells only short steps.
    if np.ptp(eta) > RUNAWAY and (separated := current.curvature < 1e-9).any():
        return Mode(coefficients, eta, iteration, separated)
    raise NotConverged


def _solve(information: Array, score: Array) -> Array:
    try:
        return Cholesky(information).solve(score)
    except Singular:
        # Separated cells lose their weight before the rest of the fit has settled.
        ridge = 1e-12 * information.diagonal() + 1e-14
        return Cholesky(information + np.diag(ridge)).solve(score)


def with_firth_adjustment(
    matrix: Matrix, data: Family, adjust: Callable[[Array], Adjusted], shape: Array = NO_SHAPE
) -> tuple[Adjusted, Mode]:
    """Firth's estimates, and the data plus the pseudo-observations that `adjust` makes of the cells' leverages.

    Maximum likelihood on the adjusted data gives those estimates, and a mixed model can be fitted to them too.
    """
    leverage = np.full(matrix.n_rows, matrix.width / matrix.n_rows)
    eta = None
    for iteration in range(1, 500):
        adjusted = adjust(leverage)
        mode = fit_glm(matrix, adjusted, shape, start=eta, tolerance=1e-5)
        if eta is not None and np.abs(mode.eta - eta).max() < 1e-8:
            return adjusted, replace(mode, iterations=iteration)
        eta = mode.eta
        curvature = data.derivatives(eta, shape).curvature
        # hᵢ = Wᵢ xᵢ'(X'WX)⁻¹xᵢ
        leverage = curvature * matrix.quadratic_forms(Cholesky(matrix.gram(curvature)).inverse())
    raise NotConverged
