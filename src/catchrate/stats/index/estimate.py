"""From fitted submodels to an index and its variance for each year."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy.special import expit
from statsmodels.stats.moment_helpers import cov2corr

from catchrate.errors import FitError
from catchrate.spec.base import SubmodelName
from catchrate.spec.model import ModelSpec
from catchrate.stats.design.frame import Array
from catchrate.stats.design.records import Records
from catchrate.stats.index.lognormal import back_transform
from catchrate.stats.models.fitting import Model
from catchrate.stats.models.margins import OWN_AVERAGE, Conditions, means_along, why_not_estimable
from catchrate.stats.models.submodel import YEAR, Submodel

ConditionsBySubmodel = Mapping[SubmodelName, Conditions]


@dataclass(frozen=True)
class Part:
    """One submodel's contribution, for every sampled year."""

    value: Array
    variance: Array
    link_mean: Array
    link_covariance: Array
    log_slope: Array
    """The derivative of ln(value) in the link mean."""
    functions: Array
    """Each year's link mean as a function of the coefficients."""

    def log_covariance(self, of_coefficients: Array) -> Array:
        slopes = self.log_slope[:, None] * self.functions
        return np.asarray(slopes @ of_coefficients @ slopes.T)

    @property
    def link_se(self) -> Array:
        return np.where(np.isnan(self.link_mean), np.nan, np.sqrt(self.link_covariance.diagonal()))


@dataclass(frozen=True)
class Estimate:
    years: Array
    presence: Part
    rate: Part
    index: Array
    variance: Array
    fallbacks: dict[str, Array] = field(default_factory=dict)
    """Years in which a formula gave an impossible value and a simpler one stood in."""

    def log_correlation(self) -> Array:
        covariance = sum(
            part.link_covariance * np.outer(part.log_slope, part.log_slope) for part in (self.presence, self.rate)
        )
        return np.asarray(cov2corr(covariance + 1e-300 * np.eye(len(self.years))))

    @property
    def independent_variance(self) -> Array:
        independent = self.rate.value**2 * self.presence.variance + self.presence.value**2 * self.rate.variance
        return np.where(self.index > 0, independent, np.nan)

    def part(self, submodel: str) -> Part:
        return self.presence if submodel == "binomial" else self.rate


def submodels_of(
    records: Records, spec: ModelSpec, names: Iterable[SubmodelName] | None = None
) -> dict[SubmodelName, Submodel]:
    """Years with no positive unit are out of every fit; years with only positives are out of the binomial."""
    year = records.year
    positives = year.counts(records.is_positive)
    uses = {
        "binomial": ((positives > 0) & (positives < year.counts()))[year.codes],
        "positive": records.is_positive,
        "count": (positives > 0)[year.codes],
    }
    wanted = spec.submodel_names if names is None else names
    return {name: Submodel(name, records.where(uses[name]), spec) for name in wanted if uses[name].any()}


def estimate(
    years: Array, models: Mapping[SubmodelName, Model], spec: ModelSpec, conditions: ConditionsBySubmodel
) -> Estimate:
    rate_name = spec.submodel_names[-1]
    presence = _presence(years, models.get("binomial"), conditions.get("binomial", OWN_AVERAGE))
    rate, unsteady = _rate(years, models.get(rate_name), spec, conditions.get(rate_name, OWN_AVERAGE))
    p, c = presence.value, rate.value
    independent = c**2 * presence.variance + p**2 * rate.variance
    product = presence.variance * rate.variance
    extra = {
        "correlated": 2 * c * p * _correlation(p[c > 0], c[c > 0]) * np.sqrt(product),
        "independent": 0 * product,
        "goodman": -product,
    }[spec.variance]
    impossible = (independent + extra <= 1e-9 * independent) & (independent > 0)
    variance = np.where(c > 0, independent + np.where(impossible, 0, extra), np.nan)
    if not (np.isfinite(c).all() and np.isfinite(variance[c > 0]).all()):
        raise FitError("The index or its variance overflows. Check the catches for outliers and use fewer terms.")
    fallbacks = {"bias_correction": years[unsteady], "variance": years[impossible]}
    return Estimate(years, presence, rate, c * p, variance, fallbacks)


def _link_means(years: Array, model: Model | None, conditions: Conditions) -> tuple[Array, Array, Array]:
    means = np.full(len(years), np.nan)
    if model is None:
        return means, np.zeros((len(years), len(years))), np.zeros((len(years), 0))
    fitted, functions = (
        np.searchsorted(years, model.submodel.records.year.levels),
        np.zeros((len(years), model.design.rank)),
    )
    functions[fitted], estimable = means_along(model.submodel, model.design, "year", conditions=conditions)
    if not estimable.all():
        reason = why_not_estimable(model.submodel, model.design, conditions)
        raise FitError(f"In the {model.submodel.name} model {model.terms}, {reason}.")
    means[fitted] = functions[fitted] @ model.fit.coefficients
    return means, functions @ model.covariance @ functions.T, functions


def _presence(years: Array, model: Model | None, conditions: Conditions) -> Part:
    means, covariance, functions = _link_means(years, model, conditions)
    p = np.nan_to_num(expit(means), nan=1.0)
    return Part(p, (p * (1 - p)) ** 2 * covariance.diagonal(), means, covariance, 1 - p, functions)


def lo_df(model: Model, spec: ModelSpec) -> float:
    """The m of Lo's correction. Sampling weights leave the residual variance with Kish's effective share of units."""
    weight = model.submodel.records.weight
    residual = model.error_df / (float(np.mean(weight**2)) if model.submodel.uses_sandwich else 1.0)
    is_contained = spec.positive.lo_df == "containment" and model.containment_df(YEAR) != model.error_df
    return max(model.containment_df(YEAR) if is_contained else residual, 1)


def _rate(years: Array, model: Model | None, spec: ModelSpec, conditions: Conditions) -> tuple[Part, Array]:
    means, covariance, functions = _link_means(years, model, conditions)
    v = covariance.diagonal()
    rate, variance = np.exp(means), np.exp(2 * means) * v
    unsteady = np.zeros(len(years), dtype=bool)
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


def _correlation(p: Array, c: Array) -> float:
    if len(p) < 3 or np.ptp(p) <= 1e-7 * p.max() or np.ptp(c) <= 1e-7 * c.max():
        return 0.0
    return float(np.corrcoef(p, c)[0, 1])
