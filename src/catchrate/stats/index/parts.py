"""The two parts of an index, presence and rate, from their means on the link scale."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy.special import expit

from catchrate.spec.model import ModelSpec
from catchrate.stats.design.frame import Array
from catchrate.stats.index.lognormal import back_transform
from catchrate.stats.models.fitting import Model
from catchrate.stats.models.submodel import YEAR


@dataclass(frozen=True)
class LinkMeans:
    """NaN for a year that the submodel does not have."""

    means: Array
    covariance: Array
    functions: Array
    """Of the coefficients."""
    effects: Mapping[int, Array] = field(default_factory=dict)
    """Of the random effects that are part of the means, by their term."""
    lift: Array | float = 0.0
    """What those add to the log of a mean, as each is a prediction with a spread about it."""
    fixed_variance: Array | None = None
    """Without those effects."""

    def spread_over(self, is_fitted: Array) -> "LinkMeans":
        def rows(values: Array, blank: float = 0.0) -> Array:
            whole = np.full((len(is_fitted), *values.shape[1:]), blank)
            whole[is_fitted] = values
            return whole

        return LinkMeans(
            rows(self.means, np.nan),
            rows(rows(self.covariance).T),
            rows(self.functions),
            {term: rows(each) for term, each in self.effects.items()},
            rows(self.lift + np.zeros(len(self.means))),
            None if self.fixed_variance is None else rows(self.fixed_variance),
        )

    @classmethod
    def absent(cls, n: int) -> "LinkMeans":
        return cls(np.full(n, np.nan), np.zeros((n, n)), np.zeros((n, 0)))


@dataclass(frozen=True)
class Part:
    """One submodel's contribution, for every sampled year, or year and stratum."""

    value: Array
    variance: Array
    link: LinkMeans
    log_slope: Array
    """The derivative of ln(value) in the link mean."""
    from_spread: Array | float = 0.0
    """What estimating the residuals' distribution adds to the covariance of ln(value), under a correction."""

    @property
    def log_covariance(self) -> Array:
        return np.asarray(self.link.covariance * np.outer(self.log_slope, self.log_slope) + self.from_spread)

    def log_gradient(self, model: Model) -> Array:
        """Of ln(value) in all the model's coefficients."""
        return np.asarray(self.log_slope[:, None] * model.linearised.widened(self.link.functions, self.link.effects))

    @property
    def link_se(self) -> Array:
        return np.where(np.isnan(self.link.means), np.nan, np.sqrt(self.link.covariance.diagonal()))


def presence_part(link: LinkMeans) -> Part:
    p = np.nan_to_num(expit(link.means), nan=1.0)
    return Part(p, (p * (1 - p)) ** 2 * link.covariance.diagonal(), link, 1 - p)


def lo_df(model: Model, spec: ModelSpec) -> float:
    """The m of Lo's correction. Sampling weights leave the residual variance with Kish's effective share of units."""
    weight = model.submodel.records.weight
    residual = model.error_df / (float(np.mean(weight**2)) if model.submodel.uses_sandwich else 1.0)
    is_contained = spec.positive.lo_df == "containment" and model.containment_df(YEAR) != model.error_df
    return max(model.containment_df(YEAR) if is_contained else residual, 1)


def rate_part(link: LinkMeans, years: Array, model: Model | None, spec: ModelSpec) -> tuple[Part, Array]:
    """And where Lo's series failed. `years` has the year of each mean."""
    means, whole = link.means + link.lift, link.covariance.diagonal()
    v, caught = whole if link.fixed_variance is None else link.fixed_variance, ~np.isnan(means)
    rate, variance, unsteady = np.exp(means), np.exp(2 * means) * whole, np.zeros(len(means), dtype=bool)
    from_spread = np.zeros((len(means),) * 2)
    by_year, is_smeared = spec.applies("changing_spread"), spec.applies("wrong_family")
    if model is not None and spec.distribution == "lognormal" and (by_year or is_smeared):
        added = model.log_errors.retransformation(by_year, is_smeared)
        rows = np.searchsorted(model.submodel.records.year.levels, years).clip(max=len(added.value) - 1)
        counted_twice = whole[caught].min(initial=added.counted_twice)
        from_spread = (added.covariance[np.ix_(rows, rows)] - counted_twice) * np.outer(caught, caught)
        rate = np.exp(means + added.value[rows] - v / 2)
        variance = rate**2 * (whole + from_spread.diagonal())
    elif model is not None and spec.distribution == "lognormal":
        s2 = model.fit.scale
        rate, variance = back_transform(means, v, s2, lo_df(model, spec))
        # Lo's series is unbiased but not always positive: it fails when v dwarfs the residual variance.
        unsteady = caught & (v > 1e-12) & ~((rate > 0) & (variance > 0) & np.isfinite(variance))
        large_sample = np.exp(means + (s2 - v) / 2)
        rate = np.where(unsteady, large_sample, rate)
        variance = np.where(unsteady, -(large_sample**2) * np.expm1(-v), variance.clip(0))
        variance = (variance + rate**2 * (whole - v)).clip(0)
    return Part(np.where(caught, rate, 0), np.where(caught, variance, 0), link, 1.0 * caught, from_spread), unsteady
