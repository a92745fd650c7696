"""What the solvers need of a non-normal response."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from catchrate.stats.design.frame import Array


class Derivatives(NamedTuple):
    """The part of the log-likelihood that depends on η, and its derivatives in each cell's η."""

    log_likelihood: float
    score: Array
    curvature: Array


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
