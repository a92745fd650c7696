"""From fitted submodels to an index and its variance for each year."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy.special import expit

from catchrate.errors import FitError
from catchrate.spec.base import SubmodelName
from catchrate.spec.model import ModelSpec
from catchrate.stats.fitting import Model, fit_terms
from catchrate.stats.frame import Array
from catchrate.stats.lognormal import back_transform
from catchrate.stats.margins import means_along, why_not_estimable
from catchrate.stats.records import Records
from catchrate.stats.solvers.pseudo_likelihood import TOLERANCE
from catchrate.stats.submodel import YEAR, Submodel, Terms


@dataclass(frozen=True)
class Part:
    """One submodel's contribution, for every sampled year."""

    value: Array
    variance: Array
    link_mean: Array
    link_covariance: Array
    log_slope: Array
    """The derivative of ln(value) in the link mean."""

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
        spread = np.sqrt(np.diagonal(covariance)).clip(1e-150)
        return np.asarray(covariance / np.outer(spread, spread))


def submodels_of(records: Records, spec: ModelSpec) -> dict[SubmodelName, Submodel]:
    """Years with no positive unit are out of every fit; years with only positives are out of the binomial."""
    year = records.year
    positives = year.counts(records.is_positive)
    uses = {
        "binomial": ((positives > 0) & (positives < year.counts()))[year.codes],
        "positive": records.is_positive,
        "count": (positives > 0)[year.codes],
    }
    return {name: Submodel(name, records.where(uses[name]), spec) for name in spec.submodel_names if uses[name].any()}


def fit_final(submodel: Submodel, terms: Terms, tolerance: float = TOLERANCE) -> Model:
    try:
        if reason := why_not_estimable(submodel, submodel.design(terms.fixed)):
            raise FitError(f"{reason}. Merge levels, drop the term, or make a year interaction random")
        return fit_terms(submodel, terms, tolerance=tolerance)
    except FitError as error:
        raise FitError(f"The {submodel.name} model {terms} cannot be fitted: {error}.") from None


def refit(
    records: Records, spec: ModelSpec, terms: Mapping[SubmodelName, Terms], tolerance: float = TOLERANCE
) -> Estimate:
    """The index from other records with the same terms."""
    submodels = submodels_of(records, spec).items()
    models = {name: fit_final(submodel, terms.get(name, Terms((YEAR,))), tolerance) for name, submodel in submodels}
    return estimate(records.year.levels, models, spec)


def estimate(years: Array, models: Mapping[SubmodelName, Model], spec: ModelSpec) -> Estimate:
    presence = _presence(years, models.get("binomial"))
    rate, unsteady = _rate(years, models.get("positive") or models.get("count"), spec)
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


def _link_means(years: Array, model: Model | None) -> tuple[Array, Array]:
    means, covariance = np.full(len(years), np.nan), np.zeros((len(years), len(years)))
    if model is not None:
        fitted = np.searchsorted(years, model.submodel.records.year.levels)
        functions = means_along(model.submodel, model.design, "year")[0]
        means[fitted] = functions @ model.fit.coefficients
        covariance[np.ix_(fitted, fitted)] = functions @ model.covariance @ functions.T
    return means, covariance


def _presence(years: Array, model: Model | None) -> Part:
    means, covariance = _link_means(years, model)
    p = np.nan_to_num(expit(means), nan=1.0)
    return Part(p, (p * (1 - p)) ** 2 * covariance.diagonal(), means, covariance, 1 - p)


def _rate(years: Array, model: Model | None, spec: ModelSpec) -> tuple[Part, Array]:
    means, covariance = _link_means(years, model)
    v = covariance.diagonal()
    rate, variance = np.exp(means), np.exp(2 * means) * v
    unsteady = np.zeros(len(years), dtype=bool)
    if model is not None and spec.family == "delta_lognormal":
        s2 = model.fit.scale
        rate, variance = back_transform(means, v, s2, max(model.containment_df(YEAR), 1))
        # Lo's series is unbiased but not always positive: it fails when v dwarfs the residual variance.
        unsteady = ~np.isnan(means) & (v > 1e-12) & ((rate <= 0) | (variance <= 0))
        large_sample = np.exp(means + (s2 - v) / 2)
        rate = np.where(unsteady, large_sample, rate)
        variance = np.where(unsteady, -(large_sample**2) * np.expm1(-v), variance.clip(0))
    caught = ~np.isnan(means)
    return Part(np.where(caught, rate, 0), np.where(caught, variance, 0), means, covariance, 1.0 * caught), unsteady


def _correlation(p: Array, c: Array) -> float:
    if len(p) < 3 or np.ptp(p) <= 1e-7 * p.max() or np.ptp(c) <= 1e-7 * c.max():
        return 0.0
    return float(np.corrcoef(p, c)[0, 1])
