"""The gamma, negative binomial and lognormal responses, and what all families with a log link share."""

from abc import abstractmethod
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from scipy.special import gammaln, xlogy

from catchrate.stats.design.frame import Array
from catchrate.stats.families.base import Derivatives, Family


@dataclass(frozen=True)
class LogLink(Family):
    """A family with mean exposure × e^η. Exposure differs by unit, so units are summed into cells on demand."""

    y: Array
    exposure: Array
    weight: Array
    cell: Array
    size: int
    _constants: dict[bytes, float] = field(default_factory=dict)

    def pooled(self, cell: Array, size: int) -> Self:
        return replace(self, cell=cell[self.cell], size=size)

    def start(self) -> Array:
        return np.full(self.size, np.log(self.y.sum() / self.exposure.sum()))

    def mean(self, eta: Array) -> Array:
        return np.asarray(self.exposure * np.exp(eta.clip(-200, 200))[self.cell])

    def total(self, by_unit: Array) -> Array:
        return np.bincount(self.cell, self.weight * by_unit, self.size)

    def constant(self, shape: Array) -> float:
        # A mixed fit asks for the same shape many times, and Tweedie's series is slow.
        if shape.tobytes() not in self._constants:
            self._constants[shape.tobytes()] = float(self.weight @ self.unit_constant(shape))
        return self._constants[shape.tobytes()]

    def deviance(self, eta: Array, shape: Array) -> float:
        return float(self.weight @ self.unit_deviance(self.mean(eta), shape))

    def pearson(self, eta: Array, shape: Array) -> float:
        mu = self.mean(eta)
        return float(self.weight @ ((self.y - mu) ** 2 / self.variance_function(mu, shape)))

    def unit_derivatives(self, mu: Array, shape: Array) -> tuple[Array, Array]:
        """Each unit's score and expected information in η, before its weight."""
        slope = mu / self.variance_function(mu, shape) / self.parameters(shape).get("dispersion", 1.0)
        return (self.y - mu) * slope, mu * slope

    @abstractmethod
    def unit_constant(self, shape: Array) -> Array: ...

    @abstractmethod
    def unit_deviance(self, mu: Array, shape: Array) -> Array: ...

    @abstractmethod
    def variance_function(self, mu: Array, shape: Array) -> Array: ...


class Gamma(LogLink):
    shape_start = (0.0,)
    shape_bounds = ((-10.0, 15.0),)

    def derivatives(self, eta: Array, shape: Array) -> Derivatives:
        nu, mu = np.exp(shape[0]), self.mean(eta)
        ratio = self.y / mu
        log_likelihood = nu * (self.weight @ (1 + np.log(ratio) - ratio))
        return Derivatives(float(log_likelihood), nu * self.total(ratio - 1), nu * self.total(ratio))

    def curvature_slope(self, eta: Array, shape: Array) -> Array:
        return -self.derivatives(eta, shape).curvature

    def unit_constant(self, shape: Array) -> Array:
        nu = np.exp(shape[0])
        return np.asarray(nu * (shape[0] - 1) - gammaln(nu) - np.log(self.y))

    def unit_deviance(self, mu: Array, shape: Array) -> Array:
        return np.asarray(2 * (self.y / mu - 1 - np.log(self.y / mu)))

    def variance_function(self, mu: Array, shape: Array) -> Array:
        return mu**2

    def parameters(self, shape: Array) -> dict[str, float]:
        return {"dispersion": float(np.exp(-shape[0]))}


class NegativeBinomial(LogLink):
    shape_start = (0.0,)
    shape_bounds = ((-10.0, 12.0),)

    def derivatives(self, eta: Array, shape: Array) -> Derivatives:
        theta, mu = np.exp(shape[0]), self.mean(eta)
        share = mu / (mu + theta)
        log_likelihood = self.weight @ (self.y * np.log(mu) - (self.y + theta) * np.log1p(mu / theta))
        score = self.total(self.y - (self.y + theta) * share)
        return Derivatives(float(log_likelihood), score, self.total((self.y + theta) * share * (1 - share)))

    def curvature_slope(self, eta: Array, shape: Array) -> Array:
        theta, mu = np.exp(shape[0]), self.mean(eta)
        share = mu / (mu + theta)
        return self.total((self.y + theta) * share * (1 - share) * (1 - 2 * share))

    def unit_constant(self, shape: Array) -> Array:
        theta = np.exp(shape[0])
        if self.y.max() > 1e6:
            return np.asarray(gammaln(self.y + theta) - gammaln(theta) - self.y * shape[0] - gammaln(self.y + 1))
        # The product form keeps its digits when theta is large, where differences of gammaln do not.
        rising = np.concatenate([[0], np.log1p(np.arange(int(self.y.max())) / theta).cumsum()])
        return np.asarray(rising[self.y.astype(int)] - gammaln(self.y + 1))

    def unit_deviance(self, mu: Array, shape: Array) -> Array:
        theta = np.exp(shape[0])
        return np.asarray(2 * (xlogy(self.y, self.y / mu) - (self.y + theta) * np.log((self.y + theta) / (mu + theta))))

    def variance_function(self, mu: Array, shape: Array) -> Array:
        return np.asarray(mu + mu**2 / np.exp(shape[0]))

    def parameters(self, shape: Array) -> dict[str, float]:
        return {"theta": float(np.exp(shape[0]))}


class Lognormal(LogLink):
    """With η the log of the mean, as spatial models have it: ln y ~ N(ln μ − φ²/2, φ²). Shape is ln φ."""

    shape_start = (0.0,)
    shape_bounds = ((-8.0, 4.0),)

    def derivatives(self, eta: Array, shape: Array) -> Derivatives:
        variance = np.exp(2 * shape[0])
        residual = np.log(self.y / self.mean(eta)) + variance / 2
        log_likelihood = -(self.weight @ residual**2) / (2 * variance)
        return Derivatives(
            float(log_likelihood), self.total(residual) / variance, self.total(1 + 0 * self.y) / variance
        )

    def curvature_slope(self, eta: Array, shape: Array) -> Array:
        return np.zeros(self.size)

    def unit_constant(self, shape: Array) -> Array:
        return np.asarray(-np.log(self.y * np.sqrt(2 * np.pi)) - shape[0])

    def unit_deviance(self, mu: Array, shape: Array) -> Array:
        return np.asarray((np.log(self.y / mu) + np.exp(2 * shape[0]) / 2) ** 2)

    def variance_function(self, mu: Array, shape: Array) -> Array:
        return mu**2
