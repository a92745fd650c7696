"""From fitted submodels to an index and its variance for each year."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from statsmodels.stats.moment_helpers import cov2corr

from catchrate.errors import FitError
from catchrate.spec.base import SubmodelName
from catchrate.spec.model import ModelSpec
from catchrate.stats.design.frame import Array
from catchrate.stats.design.records import Records
from catchrate.stats.index.clusters import Clusters
from catchrate.stats.index.parts import LinkMeans, Part, presence_part, rate_part
from catchrate.stats.index.strata import Stratified, sum_over_strata
from catchrate.stats.models.fitting import Model
from catchrate.stats.models.margins import OWN_AVERAGE, Conditions, means_along, why_not_estimable
from catchrate.stats.models.submodel import Submodel

ConditionsBySubmodel = Mapping[SubmodelName, Conditions]


@dataclass(frozen=True)
class Estimate:
    years: Array
    presence: Part
    rate: Part
    index: Array
    variance: Array
    fallbacks: dict[str, Array] = field(default_factory=dict)
    """Years in which a formula gave an impossible value and a simpler one stood in."""
    strata: Stratified | None = None
    """With strata, the index is their sum, and the two parts are those of the average over them."""

    from_clusters: Array | float = 0.0
    """What the likeness of a vessel's units adds to the covariance of the log index. `variance` has it."""

    def log_correlation(self) -> Array:
        covariance = self.presence.log_covariance + self.rate.log_covariance
        if self.strata:
            covariance = self.strata.covariance / np.outer(self.index, self.index).clip(1e-300)
        return np.asarray(cov2corr(covariance + self.from_clusters + 1e-300 * np.eye(len(self.years))))

    def log_gradient(self, model: Model) -> Array:
        """Of each year's log index in all the coefficients of one of its models."""
        if self.strata is None:
            return self.part(model.submodel.name).log_gradient(model)
        part = self.strata.parts[model.submodel.name != "binomial"]
        return np.asarray(self.strata.slopes / self.index.clip(1e-300)[:, None] @ part.log_gradient(model))

    @property
    def independent_variance(self) -> Array:
        if self.strata:
            return self.variance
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
    result = _of_independent_units(years, models, spec, conditions)
    if not spec.applies("clustered_units"):
        return result
    added = Clusters(list(models.values())).covariance([result.log_gradient(model) for model in models.values()])
    return replace(result, variance=result.variance + result.index**2 * added.diagonal(), from_clusters=added)


def _of_independent_units(
    years: Array, models: Mapping[SubmodelName, Model], spec: ModelSpec, conditions: ConditionsBySubmodel
) -> Estimate:
    rate_name = spec.submodel_names[-1]
    links = [
        _link_means(years, models.get(name), conditions.get(name, OWN_AVERAGE), spec)
        for name in ("binomial", rate_name)
    ]
    presence, (rate, unsteady) = presence_part(links[0]), rate_part(links[1], years, models.get(rate_name), spec)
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
    if spec.strata and rate_name in models:
        strata = sum_over_strata(years, models, spec, conditions)
        variance = np.where(c > 0, strata.covariance.diagonal(), np.nan)
        fallbacks = {"bias_correction": years[strata.is_unsteady.any(axis=1)], "variance": years[:0]}
        return Estimate(years, presence, rate, strata.index, variance, fallbacks, strata)
    return Estimate(years, presence, rate, c * p, variance, fallbacks)


def _link_means(years: Array, model: Model | None, conditions: Conditions, spec: ModelSpec) -> LinkMeans:
    if model is None:
        return LinkMeans.absent(len(years))
    functions, estimable = means_along(model.submodel, model.design, "year", conditions=conditions)
    if not estimable.all():
        reason = why_not_estimable(model.submodel, model.design, conditions)
        raise FitError(f"In the {model.submodel.name} model {model.terms}, {reason}.")
    link = LinkMeans(functions @ model.coefficients, model.covariance_under(spec, functions), functions)
    return link.spread_over(np.isin(years, model.submodel.records.year.levels))


def _correlation(p: Array, c: Array) -> float:
    if len(p) < 3 or np.ptp(p) <= 1e-7 * p.max() or np.ptp(c) <= 1e-7 * c.max():
        return 0.0
    return float(np.corrcoef(p, c)[0, 1])
