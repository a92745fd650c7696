"""The infinite series in the Tweedie density, which is Wright's generalized Bessel function."""

import numpy as np
from scipy.special import log_wright_bessel

from catchrate.stats.frame import Array

NODES = 1000
TOLERANCE = 1e-10


def log_series(alpha: float, log_x: Array) -> Array:
    """`log_x` is in increasing order. Many values are interpolated, when that proves as good as summing each."""

    def summed(values: Array) -> Array:
        return np.asarray(log_wright_bessel(alpha, 0, np.exp(values.clip(-700, 700))))

    if len(log_x) > 3 * NODES:
        from scipy.interpolate import make_interp_spline

        grid = np.linspace(log_x[0], log_x[-1], 2 * NODES - 1)
        exact = summed(grid)
        if np.isfinite(exact).all():
            spline = make_interp_spline(grid[::2], exact[::2], k=5)
            if np.allclose(spline(grid[1::2]), exact[1::2], rtol=TOLERANCE, atol=TOLERANCE):
                return np.asarray(spline(log_x))
    return summed(log_x)
