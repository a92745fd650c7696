"""Penalised cubic regression splines, and the other bases that are more than one covariate's own columns."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from catchrate.stats.design.frame import Array
from catchrate.stats.design.splines import Basis

N_KNOTS = 10
# Forward selection compares deviances of fixed terms, so there a smooth stands as this many unpenalised columns.
TRIAL_DF = 4


@dataclass(frozen=True)
class Smooth(Basis):
    """A straight line, unless it is cyclic, and wiggles whose coefficients are a random effect.

    With f = Bc the spline through values c at the knots, the penalty is ∫f″² = c'Sc. The wiggles are B times each
    eigenvector of S over the root of its eigenvalue, which makes the penalty their coefficients' sum of squares.
    """

    wiggles: Any = None
    centre: Array = field(default_factory=lambda: np.empty(0))
    is_cyclic: bool = False

    @classmethod
    def through(cls, values: Array, cycle: tuple[float, float] | None) -> Basis:
        from scipy.interpolate import CubicSpline

        line, (distinct, counts) = Basis.of(values, None), np.unique(values, return_counts=True)
        if cycle is None and len(distinct) < 3:
            return line
        places = np.linspace(0, 1, N_KNOTS if cycle else min(N_KNOTS, len(distinct)))
        knots = ((np.quantile(cycle or distinct, places)) - line.mean) / line.spread
        at_knots = (
            np.eye(len(knots)) if cycle is None else np.eye(len(knots) - 1)[np.arange(len(knots)) % (len(knots) - 1)]
        )
        ends = "periodic" if cycle else "natural"
        # f″ is straight between knots, so Simpson's rule integrates its square exactly.
        bends, gaps = CubicSpline(knots, at_knots, bc_type=ends)(knots, 2), np.diff(knots)[:, None]
        thirds = (bends[:-1], bends[1:], bends[:-1] + bends[1:])
        strengths, shapes = np.linalg.eigh(sum(each.T @ (gaps / 6 * each) for each in thirds))
        n_straight = 1 if cycle else 2
        at_knots = at_knots @ shapes[:, n_straight:] / np.sqrt(strengths[n_straight:])
        at_values = CubicSpline(knots, at_knots, bc_type=ends)((distinct - line.mean) / line.spread)
        centre = np.average(at_values, axis=0, weights=counts)
        # With a mean square of 1 in all, the variance is on the scale of a random intercept's.
        size = np.sqrt(np.average(((at_values - centre) ** 2).sum(axis=1), weights=counts)) or 1.0
        wiggles = CubicSpline(knots, at_knots / size, bc_type=ends)
        return cls(line.mean, line.spread, wiggles=wiggles, centre=centre / size, is_cyclic=cycle is not None)

    @property
    def width(self) -> int:
        return 0 if self.is_cyclic else 1

    @property
    def n_penalised(self) -> int:
        return len(self.centre)

    def at(self, values: Array) -> Array:
        standard = (values - self.mean) / self.spread
        if self.is_cyclic:
            return np.asarray(self.wiggles(standard) - self.centre)
        inside = standard.clip(self.wiggles.x[0], self.wiggles.x[-1])
        columns = self.wiggles(inside) - self.centre
        if (inside != standard).any():
            columns += self.wiggles(inside, 1) * (standard - inside)[:, None]
        return np.column_stack([standard, columns])

    def average(self, value: float | None = None) -> Array:
        """A cycle has no mean, so its effect is averaged over one turn."""
        if not self.is_cyclic:
            return super().average(value)
        start, end = self.wiggles.x[[0, -1]]
        return np.asarray(self.wiggles.integrate(start, end) / (end - start) - self.centre)[None, :]

    def for_trials(self, values: Array) -> Basis:
        if not self.is_cyclic:
            return Basis.of(values, TRIAL_DF)
        return Harmonics(self.mean, self.spread * np.ptp(self.wiggles.x) / (2 * np.pi))


@dataclass(frozen=True)
class Harmonics(Basis):
    """Sines and cosines. `spread` is the cycle's length over 2π."""

    @property
    def width(self) -> int:
        return TRIAL_DF

    def at(self, values: Array) -> Array:
        angles = np.outer((values - self.mean) / self.spread, np.arange(TRIAL_DF // 2) + 1)
        return np.hstack([np.sin(angles), np.cos(angles) - 1])


@dataclass(frozen=True)
class Columns(Basis):
    """Several linear covariates as one term, such as principal components. Values have a column for each."""

    @classmethod
    def holding(cls, values: Array) -> "Columns":
        return cls(values.mean(axis=0), float(values.std(axis=0).max()) or 1.0)

    @property
    def width(self) -> int:
        return int(np.size(self.mean))

    def at(self, values: Array) -> Array:
        return np.asarray((values - self.mean) / self.spread)
