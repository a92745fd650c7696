"""Maximise the Laplace likelihood of components that share parameters, and find the estimates' covariance."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from catchrate.stats.design.frame import Array
from catchrate.stats.design.linalg import Cholesky
from catchrate.stats.solvers.newton import minimise
from catchrate.stats.spatial.model.laplace import Approximation, FieldModel
from catchrate.stats.spatial.model.layout import ANISOTROPY, FIELDS, Name

# In standard errors from the optimum.
TOLERANCE, NEARLY_THERE, ROUGH = 3e-4, 0.1, 1.0
# How far −2ℓ can be off because û is not exact.
NOISE = 1e-4
DAMPING = 0.7
HESSIAN_STEP = 1e-3
# A direction with less curvature than this is not estimated: its SE would be over 14 on a log scale.
FLAT = 1e-2
Bounds = Callable[[Name], tuple[float, float]]


@dataclass(frozen=True)
class Estimates:
    coefficients: Array
    values: dict[Name, float]
    shape: Array


class Search:
    """The parameters are every model's β, and then their others. The anisotropy stands once for all."""

    def __init__(self, models: Sequence[FieldModel], bounds: Bounds, on_step: Callable[[float], None]) -> None:
        self.models, self.on_step = models, on_step
        keys: list[list[object]] = []
        limits: dict[object, tuple[float, float]] = {}
        for m, model in enumerate(models):
            keys.append([(m, j) for j in range(model.fixed.shape[1])])
            limits |= dict.fromkeys(keys[m], (-np.inf, np.inf))
        self.n_coefficients = len(limits)
        for m, model in enumerate(models):
            own: dict[object, tuple[float, float]] = {
                name if name.kind in ANISOTROPY else (m, name): bounds(name) for name in model.names
            }
            own |= {(m, "shape", j): each for j, each in enumerate(model.response.family.shape_bounds)}
            keys[m] += own
            limits |= own
        numbers = {key: number for number, key in enumerate(limits)}
        self.places = [np.array([numbers[key] for key in its]) for its in keys]
        self.lower, self.upper = np.array(list(limits.values())).T
        names = [key[1] if isinstance(key, tuple) else None for key in limits]
        self._is_field = np.array([isinstance(name, Name) and name.kind in FIELDS for name in names])
        self.anchor: Sequence[Approximation | None] = [None] * len(models)

    def run(self, starts: Sequence[Estimates], is_rough: bool = False) -> "Optimum":
        """A rough search serves a check: it stops sooner, and its covariance costs nothing more."""
        x = np.empty(len(self.lower))
        for model, places, its in zip(self.models, self.places, starts, strict=True):
            x[places] = np.concatenate([its.coefficients, [its.values[name] for name in model.names], its.shape])
        start = x.clip(self.lower, self.upper)
        tolerance = ROUGH if is_rough else TOLERANCE
        found = minimise(self.evaluate, start, self.lower, self.upper, tolerance, NOISE, self._has_collapsed)
        return Optimum(self, found.x, found.point, found.iterations, found.decrement, is_rough)

    def _has_collapsed(self, x: Array, decrement: float) -> bool:
        """What only a collapsed field can measure would wander, so the caller drops it first and searches again."""
        return decrement < NEARLY_THERE and bool((x <= self.lower)[self._is_field].any())

    def evaluate(self, x: Array) -> "Point":
        each = zip(self.models, self.places, self.anchor, strict=True)
        return Point(self, [Approximation(model, x[places], nearby) for model, places, nearby in each])


@dataclass(frozen=True)
class Point:
    search: Search
    parts: Sequence[Approximation]

    @property
    def value(self) -> float:
        return sum(part.value for part in self.parts)

    @property
    def gradient(self) -> Array:
        # Only a point that the search has accepted is asked for its gradient, and the next ones start from it.
        self.search.anchor = self.parts
        return np.bincount(np.concatenate(self.search.places), np.concatenate([part.gradient for part in self.parts]))

    def curvature(self) -> Array:
        self.search.on_step(self.value)
        result = np.zeros((len(self.search.lower),) * 2)
        for places, part in zip(self.search.places, self.parts, strict=True):
            result[np.ix_(places, places)] += part.curvature()
        # A variance on its way to zero has next to no curvature, and its long step would shorten all the others.
        # Raising the curvature to about |gradient| holds such steps to about 1, and does nothing at the optimum.
        least = DAMPING * np.abs(self.gradient) * np.isfinite(self.search.lower)
        return result + np.diag((least - result.diagonal()).clip(0))


@dataclass(frozen=True)
class Optimum:
    search: Search
    x: Array
    point: Point
    iterations: int
    decrement: float
    is_rough: bool

    @property
    def estimates(self) -> list[Estimates]:
        return [Estimates(part.coefficients, part.values, part.shape) for part in self.point.parts]

    @cached_property
    def covariance(self) -> Array:
        """V = 2H⁻¹. A parameter at a bound, or a flat direction, is taken as known."""
        search, p = self.search, self.search.n_coefficients
        is_free = (self.x > search.lower + 1e-6) & (self.x < search.upper - 1e-6)
        hessian = np.zeros((len(self.x),) * 2)
        for places, part in zip(search.places, self.point.parts, strict=True):
            hessian[np.ix_(places, places)] += part.curvature() if self.is_rough else _hessian(part, is_free[places])
        # With H = [[A, B], [B', D]], H⁻¹ = diag(A⁻¹, 0) + R(D − B'A⁻¹B)⁻¹R', where R = [−A⁻¹B; I].
        others, result = np.flatnonzero(is_free)[p:], np.zeros(hessian.shape)
        result[:p, :p] = Cholesky(hessian[:p, :p]).inverse()
        response = np.eye(len(self.x))[:, others] - result[:, :p] @ hessian[:p, others]
        values, vectors = np.linalg.eigh(hessian[others] @ response)
        spread = response @ vectors[:, values > FLAT] / np.sqrt(values[values > FLAT])
        return np.asarray(2 * (result + spread @ spread.T))


def _hessian(part: Approximation, is_free: Array) -> Array:
    """By differences of the gradient in the few parameters that are not β."""
    hessian, p = part.curvature(), len(part.coefficients)
    hessian[:p, :p] += part.determinant_curvature()
    for k in np.flatnonzero(is_free)[p:]:
        moved = Approximation(part.model, part.x + HESSIAN_STEP * (np.arange(len(part.x)) == k), part)
        hessian[k] = hessian[:, k] = (moved.gradient - part.gradient) / HESSIAN_STEP
    return hessian
