"""The two parts of an index, presence and rate, from their means on the link scale."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from catchrate.spec.model import ModelSpec
from catchrate.stats.design.frame import Array
from catchrate.stats.index.lognormal import back_transform
from catchrate.stats.models.fitting import Model
from catchrate.stats.models.submodel import YEAR


class LinkMeans(NamedTuple):
    """NaN for a year that the submodel does not have."""

    means: Array
    covariance: Array
    functions: Array

    @classmethod
    def spread_over(cls, is_fitted: Array, means: Array, covariance: Array, functions: Array) -> "LinkMeans":
        n = len(is_fitted)
        whole = cls(np.full(n, np.nan), np.zeros((n, n)), np.zeros((n, functions.shape[1])))
        whole.means[is_fitted], whole.functions[is_fitted] = means, functions
        whole.covariance[np.ix_(is_fitted, is_fitted)] = covariance
        return whole

    @classmethod
    def absent(cls, n: int) -> "LinkMeans":
        return cls(np.full(n, np.nan), np.zeros((n, n)), np.zeros((n, 0)))


@dataclass(frozen=True)
class Part:
    """One submodel's contribution, for every sampled year, or year and stratum."""

    value: Array
    variance: Array
    link_mean: Array
    link_covariance: Array
    log_slope: Array
    """The derivative of ln(value) in the link mean."""
    functions: Array
    """Each year's link mean as a function of the coefficients."""

    @property
    def log_covariance(self) -> Array:
        return np.asarray(self.link_covariance * np.outer(self.log_slope, self.log_slope))

    @property
    def link_se(self) -> Array:
        return np.where(np.isnan(self.link_mean), np.nan, np.sqrt(self.link_covariance.diagonal()))


def presence_part(link: LinkMeans) -> Part:
    means, covariance, functions = link
    p = np.nan_to_num(expit(means), nan=1.0)
    return Part(p, (p * (1 - p)) ** 2 * covariance.diagonal(), means, covariance, 1 - p, functions)


def lo_df(model: Model, spec: ModelSpec) -> float:
    """The m of Lo's correction. Sampling weights leave the residual variance with Kish's effective share of units."""
    weight = model.submodel.records.weight
    residual = model.error_df / (float(np.mean(weight**2)) if model.submodel.uses_sandwich else 1.0)
    is_contained = spec.positive.lo_df == "containment" and model.containment_df(YEAR) != model.error_df
    return max(model.containment_df(YEAR) if is_contained else residual, 1)


def rate_part(link: LinkMeans, model: Model | None, spec: ModelSpec) -> tuple[Part, Array]:
    """And where Lo's series failed."""
    means, covariance, functions = link
    v = covariance.diagonal()
    rate, variance = np.exp(means), np.exp(2 * means) * v
    unsteady = np.zeros(len(means), dtype=bool)
    if model is not None and spec.family == "delta_lognormal":
        s2 = model.fit.scale
        rate, variance = back_transform(means, v, s2, lo_df(model, spec))
        # Lo's series is unbiased but not always positive: it fails when v dwarfs the residual variance.
        unsteady = ~np.isnan(means) & (v > 1e-12) & ((rate <= 0) | (variance <= 0))
        large_sample = np.exp(means + (s2 - v) / 2)
        rate = np.where(unsteady, large_sample, rate)
        variance = np.where(unsteady, -(large_sample**2) * np.expm1(-v), variance.clip(0))
    caught = ~np.isnan(means)
    rate, variance = np.where(caught, rate, 0), np.where(caught, variance, 0)
    return Part(rate, variance, means, covariance, 1.0 * caught, functions), unsteady
