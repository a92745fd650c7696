"""Response distributions, pooled over cells of units that share a linear predictor."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import NamedTuple, Self

import numpy as np
from scipy.special import expit, gammaln, logit, xlogy

from catchrate.stats.frame import Array
from catchrate.stats.tweedie_series import log_series


class Derivatives(NamedTuple):
    """The part of the log-likelihood that depends on η, and its derivatives in each cell's η."""

    log_likelihood: float
    score: Array
    curvature: Array


@dataclass(frozen=True)
class Normal:
    """Weighted normal data: ln(CPUE), or the working response of another family."""

    weight: Array
    mean: Array
    within_cells: float
    n_observations: int
    sum_log_weight: float

    def pooled(self, cell: Array, size: int) -> "Normal":
        weight = np.bincount(cell, self.weight, size)
        mean = np.bincount(cell, self.weight * self.mean, size) / weight
        within = self.within_cells + float(self.weight @ (self.mean - mean[cell]) ** 2)
        return Normal(weight, mean, within, self.n_observations, self.sum_log_weight)

    def deviance(self, eta: Array) -> float:
        return self.within_cells + float(self.weight @ (self.mean - eta) ** 2)


class Family(ABC):
    """A non-normal response. `shape` holds its other parameters, on an unbounded scale."""

    @property
    def shape_start(self) -> tuple[float, ...]:
        return ()

    @property
    def shape_bounds(self) -> tuple[tuple[float, float], ...]:
        return ()

    @abstractmethod
    def start(self) -> Array: ...

    @abstractmethod
    def derivatives(self, eta: Array, shape: Array) -> Derivatives: ...

    @abstractmethod
    def curvature_slope(self, eta: Array, shape: Array) -> Array: ...

    def constant(self, shape: Array) -> float:
        """The part of the log-likelihood that does not depend on η."""
        return 0.0

    def deviance(self, eta: Array, shape: Array) -> float:
        return -2 * self.derivatives(eta, shape).log_likelihood

    def parameters(self, shape: Array) -> dict[str, float]:
        return {}


@dataclass(frozen=True)
class Binomial(Family):
    """Presence, with a logit link. `positives` and `trials` carry the prior weights."""

    positives: Array
    trials: Array
    n_units: Array
    sum_log_weight: float

    def pooled(self, cell: Array, size: int) -> Self:
        positives, trials, n_units = (np.bincount(cell, x, size) for x in (self.positives, self.trials, self.n_units))
        return replace(self, positives=positives, trials=trials, n_units=n_units)

    def start(self) -> Array:
        return np.asarray(logit((self.positives + 0.5) / (self.trials + 1)))

    def derivatives(self, eta: Array, shape: Array) -> Derivatives:
        odds = np.exp(-np.abs(eta))
        likelier = 1 / (1 + odds)
        rarer = odds * likelier
        log_likelihood = self.positives @ eta - self.trials @ (np.maximum(eta, 0) + np.log1p(odds))
        score = self.positives - self.trials * np.where(eta > 0, likelier, rarer)
        return Derivatives(float(log_likelihood), score, self.trials * likelier * rarer)

    def curvature_slope(self, eta: Array, shape: Array) -> Array:
        p = expit(eta)
        return np.asarray(self.trials * p * (1 - p) * (1 - 2 * p))

    def with_pseudo_observations(self, leverage: Array) -> Self:
        """Firth's adjustment: half of each cell's leverage as a success, and half as a failure."""
        return replace(self, positives=self.positives + leverage / 2, trials=self.trials + leverage)

    def working(self, eta: Array, as_cells: bool) -> Normal:
        """The linearised response of pseudo-likelihood, for each unit or with each cell as one observation."""
        p = expit(eta)
        variance = (p * expit(-eta)).clip(1e-12)
        weight = self.trials * variance
        mean = eta + (self.positives / self.trials - p) / variance
        if as_cells:
            return Normal(weight, mean, 0.0, len(eta), float(np.log(weight).sum()))
        within = float((self.positives * (self.trials - self.positives) / weight).sum())
        log_weight = self.sum_log_weight + float(self.n_units @ np.log(variance))
        return Normal(weight, mean, within, int(self.n_units.sum()), log_weight)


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


class Tweedie(LogLink):
    """Shape is ln(dispersion) and logit(power − 1)."""

    shape_start = (0.5, 0.0)
    shape_bounds = ((-15.0, 15.0), (-4.0, 4.0))

    @staticmethod
    def dispersion_and_power(shape: Array) -> tuple[float, float]:
        return float(np.exp(shape[0])), float(1 + expit(shape[1]))

    def _parts(self, eta: Array, shape: Array) -> tuple[Array, Array, float]:
        phi, power = self.dispersion_and_power(shape)
        observed, expected = self._totals_at(power)
        eta = eta.clip(-200, 200)
        return observed * np.exp((1 - power) * eta) / phi, expected * np.exp((2 - power) * eta) / phi, power

    @cached_property
    def _distinct_catches(self) -> tuple[Array, Array]:
        return np.unique(self.y[self.y > 0], return_inverse=True)

    @cached_property
    def _totals_at(self) -> Callable[[float], tuple[Array, Array]]:
        """For a given power, each cell's two sufficient statistics."""
        y, exposure, weight, cell, size = self.y, self.exposure, self.weight, self.cell, self.size

        @lru_cache(maxsize=8)
        def totals(power: float) -> tuple[Array, Array]:
            base = weight * exposure ** (1 - power)
            return np.bincount(cell, y * base, size), np.bincount(cell, exposure * base, size)

        return totals

    def derivatives(self, eta: Array, shape: Array) -> Derivatives:
        observed, expected, power = self._parts(eta, shape)
        log_likelihood = observed.sum() / (1 - power) - expected.sum() / (2 - power)
        return Derivatives(float(log_likelihood), observed - expected, (power - 1) * observed + (2 - power) * expected)

    def curvature_slope(self, eta: Array, shape: Array) -> Array:
        observed, expected, power = self._parts(eta, shape)
        return (2 - power) ** 2 * expected - (power - 1) ** 2 * observed

    def unit_constant(self, shape: Array) -> Array:
        phi, power = self.dispersion_and_power(shape)
        alpha = (2 - power) / (power - 1)
        y, of_unit = self._distinct_catches
        log_x = alpha * np.log(y / ((power - 1) * phi)) - np.log((2 - power) * phi)
        result = np.zeros(len(self.y))
        result[self.y > 0] = (log_series(alpha, log_x) - np.log(y))[of_unit]
        return result

    def unit_deviance(self, mu: Array, shape: Array) -> Array:
        p = self.dispersion_and_power(shape)[1]
        saturated = self.y ** (2 - p) / ((1 - p) * (2 - p))
        return np.asarray(2 * (saturated - self.y * mu ** (1 - p) / (1 - p) + mu ** (2 - p) / (2 - p)))

    def variance_function(self, mu: Array, shape: Array) -> Array:
        return mu ** self.dispersion_and_power(shape)[1]

    def parameters(self, shape: Array) -> dict[str, float]:
        return dict(zip(("dispersion", "power"), self.dispersion_and_power(shape), strict=True))


@dataclass(frozen=True)
class Steadied(Family):
    """A log-link family with a fraction of a catch in each cell that has none, so that its estimates are finite.

    The log-likelihood gains a·ln expit(η − η₀), with η₀ the overall log rate. Far below η₀ that is a·η, which
    is Firth's adjustment when a is half of the cell's leverage. Unlike a·η it is bounded, for any dispersion.
    """

    data: LogLink
    pseudo: Binomial
    centre: float

    @classmethod
    def of(cls, data: LogLink, leverage: Array) -> "Steadied":
        return cls(data, Binomial(leverage / 2, leverage / 2, 0 * leverage, 0.0), float(data.start()[0]))

    @property
    def shape_start(self) -> tuple[float, ...]:
        return self.data.shape_start

    @property
    def shape_bounds(self) -> tuple[tuple[float, float], ...]:
        return self.data.shape_bounds

    def start(self) -> Array:
        return self.data.start()

    def added(self, eta: Array) -> Derivatives:
        return self.pseudo.derivatives(eta - self.centre, np.empty(0))

    def derivatives(self, eta: Array, shape: Array) -> Derivatives:
        own, added = self.data.derivatives(eta, shape), self.added(eta)
        return Derivatives(
            own.log_likelihood + added.log_likelihood, own.score + added.score, own.curvature + added.curvature
        )

    def curvature_slope(self, eta: Array, shape: Array) -> Array:
        return np.asarray(self.data.curvature_slope(eta, shape) + self.pseudo.curvature_slope(eta - self.centre, shape))

    def constant(self, shape: Array) -> float:
        return self.data.constant(shape)
