"""The Tweedie response: zeros and positive amounts in one distribution."""

from collections.abc import Callable
from functools import cached_property, lru_cache

import numpy as np
from scipy.special import expit

from catchrate.stats.design.frame import Array
from catchrate.stats.families.base import Derivatives
from catchrate.stats.families.log_link import LogLink
from catchrate.stats.families.tweedie_series import log_series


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
