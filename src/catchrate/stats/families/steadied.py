"""A log-link family made to give finite estimates for cells with no catch."""

from dataclasses import dataclass

import numpy as np

from catchrate.stats.design.frame import Array
from catchrate.stats.families.base import Derivatives, Family
from catchrate.stats.families.binomial import Binomial
from catchrate.stats.families.log_link import LogLink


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
