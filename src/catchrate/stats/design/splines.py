"""The columns that stand for a covariate in a model."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from catchrate.stats.design.frame import Array


@dataclass(frozen=True)
class Basis:
    """A covariate itself, or a natural cubic spline through `knots`.

    Every column is zero at the covariate's mean and free of its units, so neither its origin nor its units
    can reach the equations, alone or inside an interaction.
    """

    mean: float
    spread: float
    knots: Array | None = None
    has_moved_knots: bool = False

    @classmethod
    def of(cls, values: Array, spline_df: int | None) -> "Basis":
        mean, spread = float(values.mean()), float(values.std()) or 1.0
        distinct = np.unique(values) if spline_df else values[:0]
        df = min(spline_df or 1, len(distinct) - 1)
        if df < 2:
            return cls(mean, spread)
        # Knots at quantiles span the same functions as R's splines::ns(x, df).
        places = np.linspace(0, 1, df + 1)
        basis = cls(mean, spread, np.quantile(values, places))
        return basis if basis._is_supported(distinct) else cls(mean, spread, np.quantile(distinct, places), True)

    def _is_supported(self, distinct: Array) -> bool:
        """Tied values can put two knots in one place, or leave no value between knots."""
        assert self.knots is not None
        if np.diff(self.knots).min() <= 1e-9 * self.spread:
            return False
        sample = distinct[np.unique(np.searchsorted(distinct, self.knots)[:, None] + np.arange(-3, 3)) % len(distinct)]
        columns = self.at(sample)
        return bool(np.linalg.matrix_rank(columns - columns[0], 1e-7) == self.width)

    @property
    def width(self) -> int:
        return 1 if self.knots is None else len(self.knots) - 1

    @property
    def n_penalised(self) -> int:
        """Columns that `at` gives after the `width` fixed ones."""
        return 0

    def average(self, value: float | None = None) -> Array:
        """The row at which a mean is predicted, for a covariate whose own mean is `value`."""
        return self.at(np.array([self.mean if value is None else value]))

    @property
    def log_unit(self) -> float:
        """The log of what a column was divided by."""
        return float(np.log(self.spread)) if self.knots is None else 0.0

    def at(self, values: Array) -> Array:
        standard = (values - self.mean) / self.spread
        if self.knots is None:
            return np.asarray(standard[:, None])
        inside = standard.clip(self._spline.x[0], self._spline.x[-1])
        columns = self._spline(inside) - self._spline(0.0)
        if (inside != standard).any():  # A natural spline is straight beyond its last knots.
            columns += self._spline(inside, 1) * (standard - inside)[:, None]
        return np.asarray(columns)

    @cached_property
    def _spline(self) -> Any:
        from scipy.interpolate import CubicSpline

        assert self.knots is not None
        return CubicSpline((self.knots - self.mean) / self.spread, np.eye(len(self.knots))[:, 1:], bc_type="natural")
