"""The records' likelihood in terms of one predictor, or of the two that a Poisson-link model ties together."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from catchrate.stats.design.frame import Array
from catchrate.stats.families.base import Family


class Slopes(NamedTuple):
    """The part of the log-likelihood that depends on η; s by predictor and record; W by two predictors and record."""

    log_likelihood: float
    score: Array
    curvature: Array

    def weigh(self, vectors: Array) -> Array:
        return np.asarray((self.curvature * vectors).sum(axis=1))


class Response(Protocol):
    @property
    def family(self) -> Family: ...

    def slopes(self, eta: Array, shape: Array) -> Slopes: ...

    def curvature_slope(self, eta: Array, shape: Array, variances: Array) -> Array:
        """The derivative in each predictor of Σ W·variances: how ln|K| changes with η."""
        ...


@dataclass(frozen=True)
class OnePredictor:
    family: Family

    def slopes(self, eta: Array, shape: Array) -> Slopes:
        log_likelihood, score, curvature = self.family.derivatives(eta[0], shape)
        return Slopes(log_likelihood, score[None], curvature[None, None])

    def curvature_slope(self, eta: Array, shape: Array, variances: Array) -> Array:
        return np.asarray(variances[0] * self.family.curvature_slope(eta[0], shape))


@dataclass(frozen=True)
class PoissonLink:
    """Thorson (2018): with n = effort·e^η₁ groups, presence is π = 1 − e⁻ⁿ and a positive catch has mean n·e^η₂/π.

    With a = ln π, a zero adds −n to the log-likelihood, and a positive adds a + ln p(y | m) at m = η₁ + η₂ − a.
    """

    family: Family
    """Of the positive records."""
    effort: Array
    is_positive: Array
    is_certain: Array
    """Records of the years with only positives, where π is taken as 1."""

    def log_presence(self, eta: Array) -> tuple[Array, Array, Array, Array]:
        """a and its first three derivatives in η₁."""
        n = self._groups(eta)
        presence = -np.expm1(-n)
        first = n * np.exp(-n) / presence
        second = first * (1 - n - first)
        third = second * (1 - n - first) - first * (n + second)
        value, first, second, third = np.array([np.log(presence), first, second, third]) * ~self.is_certain
        return value, first, second, third

    def _groups(self, eta: Array) -> Array:
        return np.asarray(self.effort * np.exp(eta[0].clip(-100, 100)))

    def slopes(self, eta: Array, shape: Array) -> Slopes:
        rows, absent = self.is_positive, self._groups(eta) * ~self.is_positive
        a, a1, a2, _ = (each[rows] for each in self.log_presence(eta))
        log_likelihood, s, w = self.family.derivatives(eta.sum(axis=0)[rows] - a, shape)
        score, curvature = np.zeros(eta.shape), np.zeros((2, *eta.shape))
        score[0], curvature[0, 0] = -absent, absent
        score[:, rows] = a1 + s * (1 - a1), s
        curvature[:, :, rows] = [[w * (1 - a1) ** 2 + (s - 1) * a2, w * (1 - a1)], [w * (1 - a1), w]]
        return Slopes(log_likelihood + float(a.sum() - absent.sum()), score, curvature)

    def curvature_slope(self, eta: Array, shape: Array, variances: Array) -> Array:
        rows = self.is_positive
        a, a1, a2, a3 = (each[rows] for each in self.log_presence(eta))
        mean, m1 = eta.sum(axis=0)[rows] - a, 1 - a1
        (_, s, w), w1 = self.family.derivatives(mean, shape), self.family.curvature_slope(mean, shape)
        # Third derivatives of −ℓ, by how many of the three are in η₂.
        third = (w1 * m1**3 - 3 * w * m1 * a2 + (s - 1) * a3, w1 * m1**2 - w * a2, w1 * m1, w1)
        (v11, v12), (_, v22) = variances[:, :, rows]
        result = np.zeros(eta.shape)
        result[0] = variances[0, 0] * self._groups(eta)
        result[:, rows] = [v11 * third[k] + 2 * v12 * third[k + 1] + v22 * third[k + 2] for k in (0, 1)]
        return result
