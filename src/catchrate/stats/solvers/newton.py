"""Bounded Newton minimisation from an exact gradient and an approximate Hessian."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

import numpy as np

from catchrate.errors import FitError
from catchrate.stats.design.frame import Array
from catchrate.stats.design.linalg import Cholesky, Singular

TOLERANCE = 1e-7
# Rounding can stall a search this close to the optimum, in standard errors, without harm.
STALL_TOLERANCE = 1e-3
MAX_ITERATIONS = 150
MAX_STEP = 2.0


class NotConverged(FitError):
    def __init__(self) -> None:
        super().__init__("it did not converge; use fewer terms or merge sparse levels")


class Point(Protocol):
    """−2 log-likelihood at one value of the parameters."""

    @property
    def value(self) -> float: ...

    @property
    def gradient(self) -> Array: ...

    def curvature(self) -> Array: ...


P = TypeVar("P", bound=Point)


@dataclass(frozen=True)
class Minimum(Generic[P]):
    x: Array
    point: P
    iterations: int
    decrement: float


def minimise(
    evaluate: Callable[[Array], P],
    x: Array,
    lower: Array,
    upper: Array,
    tolerance: float = TOLERANCE,
    noise: float = 1e-10,
    is_close_enough: Callable[[Array, float], bool] = lambda x, decrement: False,
) -> Minimum[P]:
    """A step may raise the value by `noise`, which is how far the value itself can be off."""
    point = evaluate(x)
    secants: deque[tuple[Array, Array]] = deque(maxlen=6)
    for iteration in range(1, MAX_ITERATIONS + 1):
        step = _step(point, x, lower, upper, secants)
        # √(g'H⁻¹g/2): the distance to the optimum in standard errors, since var(θ) = 2H⁻¹ for −2ℓ.
        decrement = float(np.sqrt(np.maximum(-point.gradient @ step, 0) / 2))  # NaN stays NaN, and fails.
        if (
            decrement < tolerance
            or is_close_enough(x, decrement)
            or (iteration > 30 and decrement < STALL_TOLERANCE / 30)
        ):
            return Minimum(x, point, iteration, decrement)
        found = _search(evaluate, point, x, step, lower, upper, noise)
        if found is None:
            if decrement < STALL_TOLERANCE:
                return Minimum(x, point, iteration, decrement)
            if not secants:
                break
            secants.clear()
            continue
        # Far from the optimum the curvature changes too fast for old secants to help.
        if decrement > 3:
            secants.clear()
        else:
            secants.append((found[0] - x, found[1].gradient - point.gradient))
        x, point = found
    raise NotConverged


def _step(point: Point, x: Array, lower: Array, upper: Array, secants: deque[tuple[Array, Array]]) -> Array:
    gradient, hessian = point.gradient, point.curvature()
    hessian = hessian + np.diag(1e-9 * np.abs(hessian.diagonal()) + 1e-9)
    # BFGS, for each recent move d that changed the gradient by y: H ← H + yy'/(d'y) − Hdd'H/(d'Hd)
    for moved, change in secants:
        predicted = hessian @ moved
        if moved @ change > 0.05 * (moved @ predicted) > 0:
            hessian += np.outer(change, change) / (moved @ change) - np.outer(predicted, predicted) / (
                moved @ predicted
            )
    # The step is −H⁻¹g in the parameters that no bound holds.
    at_lower, at_upper = x <= lower, x >= upper
    free = ~(at_lower & (gradient > 0) | at_upper & (gradient < 0))
    while True:
        step = np.zeros(len(x))
        step[free] = -_solve(hessian[free][:, free], gradient[free])
        blocked = at_lower & (step < 0) | at_upper & (step > 0)
        if not blocked.any():
            return step
        free &= ~blocked


def _solve(hessian: Array, gradient: Array) -> Array:
    try:
        return Cholesky(hessian).solve(gradient)
    except Singular:
        return gradient / np.abs(hessian.diagonal())


def _search(
    evaluate: Callable[[Array], P], point: P, x: Array, step: Array, lower: Array, upper: Array, noise: float
) -> tuple[Array, P] | None:
    bounded = np.isfinite(lower)
    length = min(1.0, MAX_STEP / np.abs(step[bounded]).max(initial=1e-300))
    rounding = 1e-12 * abs(point.value) + noise
    for _ in range(25):
        trial = (x + length * step).clip(lower, upper)
        try:
            candidate = evaluate(trial)
            if candidate.value <= point.value + rounding:
                return trial, candidate
        except FitError:
            pass
        length /= 2
    return None
