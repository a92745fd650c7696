"""The infinite series in the Tweedie density, W = Σⱼ xʲ / (j! Γ(αj)).

It is Wright's generalized Bessel function, but SciPy's takes ten times as long and has no derivatives. The terms rise
and fall like a bell around j = (x/αᵅ)^(1/(1+α)), with variance j/(1 + α), so only that bell is summed.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import digamma, gammaln

from catchrate.stats.design.frame import Array

NODES = 1000
TOLERANCE = 1e-10
SPREADS_SUMMED = 8.5


class Series(NamedTuple):
    log_value: Array
    slope_in_log_x: Array
    slope_in_alpha: Array


def log_series(alpha: float, log_x: Array) -> Array:
    """`log_x` is in increasing order."""
    return series(alpha, log_x, with_slopes=False).log_value


def series(alpha: float, log_x: Array, with_slopes: bool = True) -> Series:
    """`log_x` is in increasing order. Many values are interpolated, when that proves as good as summing each."""
    if len(log_x) > 5 * NODES:
        from scipy.interpolate import make_interp_spline

        grid = np.linspace(log_x[0], log_x[-1], 2 * NODES - 1)
        exact = _summed(alpha, grid, with_slopes)
        if np.isfinite(exact).all():
            spline = make_interp_spline(grid[::2], exact[:, ::2], k=5, axis=1)
            if np.allclose(spline(grid[1::2]), exact[:, 1::2], rtol=TOLERANCE, atol=TOLERANCE):
                return Series(*spline(log_x))
    return Series(*_summed(alpha, log_x, with_slopes))


def _summed(alpha: float, log_x: Array, with_slopes: bool) -> Array:
    peak = np.exp(((log_x - alpha * np.log(alpha)) / (1 + alpha)).clip(-50, 30))
    spread = np.sqrt(peak / (1 + alpha))
    first = np.maximum(np.floor(peak - SPREADS_SUMMED * spread - 1), 1)
    # A whole, smooth bell is summed just as exactly from every few terms.
    stride = np.where(first > 1, np.maximum(np.floor(spread / 1.5), 1), 1)
    needed = (peak + SPREADS_SUMMED * spread + 4 + 10 / (1 + alpha) - first) / stride
    counts, result = 8 * np.ceil(needed / 8).astype(int), np.zeros((3, len(log_x)))
    for count in np.unique(counts):
        rows = np.flatnonzero(counts == count)
        # Small catches all start at the first term, and so share the gamma functions.
        own = rows[:1] if (first[rows] == 1).all() else rows
        j = first[own, None] + stride[own, None] * np.arange(count)
        log_terms = log_x[rows, None] * j - (gammaln(j + 1) + gammaln(alpha * j))
        largest = log_terms.max(axis=1)
        terms = np.exp(log_terms - largest[:, None])
        total = terms.sum(axis=1)
        result[0, rows] = largest + np.log(total * stride[rows])
        if with_slopes:
            result[1, rows] = (terms * j).sum(axis=1) / total
            result[2, rows] = -(terms * (j * digamma(alpha * j))).sum(axis=1) / total
    return result
