"""Back-transforming a log mean (Lo, Jacobson and Squire 1992), and lognormal limits."""

import numpy as np

from catchrate.stats.design.frame import Array


def hypergeometric(m: float, x: Array) -> Array:
    """₀F₁(; m/2; x) by its series. SciPy's hyp0f1 overflows for negative x once m is about 400."""
    total, term = np.ones_like(x), np.ones_like(x)
    for k in range(1, 2000):
        term = term * x / (k * (m / 2 + k - 1))
        total = total + term
        if (np.abs(term) <= 1e-17 * np.abs(total)).all():
            break
    return total


def back_transform(log_mean: Array, log_variance: Array, residual_variance: float, df: float) -> tuple[Array, Array]:
    """The bias-corrected mean and its variance."""
    correction = hypergeometric(df, df * (residual_variance - log_variance) / 4)
    second = hypergeometric(df, df * (residual_variance - 2 * log_variance) / 2)
    return np.exp(log_mean) * correction, np.exp(2 * log_mean) * (correction**2 - second)


def log_se(cv: Array) -> Array:
    return np.asarray(np.sqrt(np.log1p(cv**2)))


def limits(index: Array, cv: Array, multiplier: float = 2.0) -> tuple[Array, Array]:
    return limits_from_log_se(index, log_se(cv), multiplier)


def limits_from_log_se(index: Array, standard_error: Array, multiplier: float) -> tuple[Array, Array]:
    spread = np.exp((multiplier * standard_error).clip(max=100))
    return index / spread, index * spread
