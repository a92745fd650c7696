"""Fixed-effect GLMs by Newton's method, and Firth's bias-reduced logistic regression."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from catchrate.stats.families import Binomial, Family
from catchrate.stats.frame import Array
from catchrate.stats.linalg import Cholesky, Singular
from catchrate.stats.matrix import Matrix
from catchrate.stats.solvers.newton import NotConverged

NO_SHAPE = np.empty(0)


class ModelMatrix(Protocol):
    def times(self, coefficients: Array) -> Array: ...

    def sums(self, vector: Array) -> Array: ...

    def gram(self, weights: Array) -> Array: ...


@dataclass(frozen=True)
class Mode:
    coefficients: Array
    eta: Array
    iterations: int
    is_separated: bool
    """Some estimates run off to infinity. The deviance has still reached its limit."""


def fit_glm(
    matrix: ModelMatrix, family: Family, shape: Array = NO_SHAPE, start: Array | None = None, tolerance: float = 1e-7
) -> Mode:
    """Stops once no cell's η moves by `tolerance`; the error left is about its square."""
    eta = family.start() if start is None else start.clip(-30, 30)
    _, score, curvature = family.derivatives(eta, shape)
    coefficients = _solve(matrix.gram(curvature), matrix.sums(curvature * eta + score))
    eta = matrix.times(coefficients)
    current = family.derivatives(eta, shape)
    for iteration in range(2, 200):
        step = _solve(matrix.gram(current.curvature), matrix.sums(current.score))
        move = matrix.times(step)
        largest, gain = np.abs(move).max(), float(current.score @ move)
        if largest < tolerance:
            return Mode(coefficients + step, eta + move, iteration, is_separated=False)
        # Under separation each step moves some η by about 1 while the likelihood has stopped rising.
        if gain < 1e-10 and largest > 0.05:
            return Mode(coefficients, eta, iteration, is_separated=True)
        length = min(1.0, 10 / largest)
        floor = current.log_likelihood - 1e-12 * abs(current.log_likelihood) - 1e-12
        while not (trial := family.derivatives(eta + length * move, shape)).log_likelihood >= floor:
            length /= 2
            if length * largest < 1e-10:
                raise NotConverged
        coefficients, eta, current = coefficients + length * step, eta + length * move, trial
        if gain < 1e-18:
            return Mode(coefficients, eta, iteration, is_separated=bool(current.curvature.min() < 1e-10))
    raise NotConverged


def _solve(information: Array, score: Array) -> Array:
    try:
        return Cholesky(information).solve(score)
    except Singular:
        # Separated cells lose their weight before the rest of the fit has settled.
        ridge = 1e-12 * information.diagonal() + 1e-14
        return Cholesky(information + np.diag(ridge)).solve(score)


def with_firth_adjustment(matrix: Matrix, data: Binomial) -> tuple[Binomial, Mode]:
    """Firth's estimates, and the data plus half of each cell's leverage as a success and as a failure.

    Maximum likelihood on the adjusted data gives those estimates, and a mixed model can be fitted to them too.
    """
    leverage = np.full(matrix.n_rows, matrix.width / matrix.n_rows)
    eta = None
    for iteration in range(1, 500):
        adjusted = replace(data, positives=data.positives + leverage / 2, trials=data.trials + leverage)
        mode = fit_glm(matrix, adjusted, start=eta, tolerance=1e-5)
        if eta is not None and np.abs(mode.eta - eta).max() < 1e-8:
            return adjusted, replace(mode, iterations=iteration)
        eta = mode.eta
        curvature = data.derivatives(eta, NO_SHAPE).curvature
        leverage = curvature * matrix.quadratic_forms(Cholesky(matrix.gram(curvature)).inverse())
    raise NotConverged
