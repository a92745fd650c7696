"""Prentice's (1974) generalized gamma, with η the log of its mean. Q = σ is the gamma, and Q = 0 the lognormal.

With k = 1/Q² and w = (ln y − m)/σ, the density is ln|Q| + k ln k − ln Γ(k) − ln σy + k(Qw − e^(Qw)). Every piece is
written here in a form that keeps its digits at Q = 0, which a fit may have to cross.
"""

import numpy as np
from scipy.special import gammainc, gammaincc, gammaln, ndtr

from catchrate.stats.design.frame import Array
from catchrate.stats.families.base import Derivatives
from catchrate.stats.families.log_link import LogLink

# At σQ = −1 the mean is infinite.
LEAST_PRODUCT = -0.9


class GeneralizedGamma(LogLink):
    """Shape is ln σ and σQ."""

    shape_start = (0.0, 0.0)
    shape_bounds = ((-8.0, 3.0), (LEAST_PRODUCT, 50.0))

    def _standardised(self, mu: Array, shape: Array) -> tuple[Array, float, float]:
        """w, σ and Q."""
        sigma, product = float(np.exp(shape[0])), float(shape[1])
        q = product / sigma
        # ln μ − m = ln Γ(k + σ/Q) − ln Γ(k) − (σ/Q) ln k, by Stirling's formula and its remainder
        bend = ((1 + product) * np.log1p(product) - product) / product**2 if abs(product) > 1e-4 else 0.5 - product / 6
        gap = sigma**2 * bend - np.log1p(product) / 2 + _remainder(q**2 / (1 + product)) - _remainder(q**2)
        return (np.log(self.y / mu) + gap) / sigma, sigma, q

    def derivatives(self, eta: Array, shape: Array) -> Derivatives:
        w, sigma, q = self._standardised(self.mean(eta), shape)
        x = (q * w).clip(max=200)
        beyond = _beyond_linear(x)
        score = w * (1 + x * beyond) / sigma
        return Derivatives(-float(self.weight @ (w**2 * beyond)), self.total(score), self.total(np.exp(x)) / sigma**2)

    def curvature_slope(self, eta: Array, shape: Array) -> Array:
        return np.asarray(-self.derivatives(eta, shape).curvature * shape[1] / np.exp(2 * shape[0]))

    def unit_derivatives(self, mu: Array, shape: Array) -> tuple[Array, Array]:
        w, sigma, q = self._standardised(mu, shape)
        return w * (1 + q * w * _beyond_linear(q * w)) / sigma, np.full(len(w), sigma**-2)

    def unit_constant(self, shape: Array) -> Array:
        q = shape[1] / np.exp(shape[0])
        return np.asarray(-np.log(self.y * np.sqrt(2 * np.pi)) - shape[0] - _remainder(q**2))

    def unit_deviance(self, mu: Array, shape: Array) -> Array:
        w, _, q = self._standardised(mu, shape)
        return np.asarray(2 * w**2 * _beyond_linear(q * w))

    def variance_function(self, mu: Array, shape: Array) -> Array:
        """But for a factor, which may be infinite."""
        return mu**2

    def cumulative(self, mu: Array, shape: Array) -> Array:
        w, _, q = self._standardised(mu, shape)
        if abs(q) < 1e-4:
            return np.asarray(ndtr(w))
        return np.asarray((gammainc if q > 0 else gammaincc)(q**-2, np.exp(q * w) / q**2))

    def parameters(self, shape: Array) -> dict[str, float]:
        return {"sigma": float(np.exp(shape[0])), "q": float(shape[1] / np.exp(shape[0]))}


def _beyond_linear(x: Array) -> Array:
    """(eˣ − 1 − x)/x²"""
    is_small = np.abs(x) < 1e-3
    large = np.where(is_small, 1.0, x)
    return np.where(is_small, 0.5 + x / 6 + x**2 / 24, (np.expm1(large) - large) / large**2)


def _remainder(inverse: float) -> float:
    """Of Stirling's formula for ln Γ(k), where k = 1/`inverse`."""
    if inverse < 0.02:
        return inverse / 12 - inverse**3 / 360 + inverse**5 / 1260
    k = 1 / inverse
    return float(gammaln(k) - (k - 0.5) * np.log(k) + k - np.log(2 * np.pi) / 2)
