"""The columns that stand for a covariate in a model."""

from dataclasses import dataclass

import numpy as np

from catchrate.stats.frame import Array


@dataclass(frozen=True)
class Basis:
    """A covariate itself, or a natural cubic spline through `knots`."""

    mean: float
    knots: Array | None = None

    @classmethod
    def of(cls, values: Array, spline_df: int | None) -> "Basis":
        # Knots at quantiles span the same functions as R's splines::ns(x, df).
        knots = np.unique(np.quantile(values, np.linspace(0, 1, spline_df + 1))) if spline_df else np.empty(0)
        return cls(float(values.mean()), knots if len(knots) > 2 else None)

    @property
    def width(self) -> int:
        return 1 if self.knots is None else len(self.knots) - 1

    def at(self, values: Array) -> Array:
        if self.knots is None:
            return values[:, None]
        from scipy.interpolate import CubicSpline

        return np.asarray(CubicSpline(self.knots, np.eye(len(self.knots))[:, 1:], bc_type="natural")(values))
