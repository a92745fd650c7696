"""An area-weighted index from a model: I = Σ Aₕdₕ, with dₕ the mean of that year and stratum (Campbell 2015)."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from catchrate.errors import FitError, listed
from catchrate.spec.base import SubmodelName
from catchrate.spec.model import ModelSpec, Term
from catchrate.spec.presets import with_keys
from catchrate.stats.design.fixed_terms import Setting
from catchrate.stats.design.frame import Array, Factor
from catchrate.stats.design.records import Records
from catchrate.stats.index.conditions import comparable
from catchrate.stats.index.parts import LinkMeans, Part, presence_part, rate_part
from catchrate.stats.models.fitting import Model
from catchrate.stats.models.margins import OWN_AVERAGE, Conditions, means_at


@dataclass(frozen=True)
class Stratified:
    """The strata that had a catch. Arrays are by year and stratum."""

    levels: Array
    areas: Array
    densities: Array
    variances: Array
    is_unsteady: Array
    covariance: Array
    """Of the index, between years."""
    parts: tuple[Part, Part]
    """Presence and rate, for each year and stratum."""
    slopes: Array
    """Of each year's index in the log of each of those densities."""

    @property
    def index(self) -> Array:
        return np.asarray(self.densities @ self.areas)


def is_of_strata(term: Term, spec: ModelSpec) -> bool:
    return spec.strata is not None and set(term) <= {"year", spec.strata.factor}


def strata_of(records: Records, spec: ModelSpec) -> Factor:
    """Without `strata`, all units are in one."""
    if spec.strata is None:
        return Factor(np.zeros(len(records), dtype=np.intp), np.array(["all"], dtype=object))
    return records.frame.factors[spec.strata.factor]


def areas_of(levels: Array, spec: ModelSpec) -> Array:
    """NaN for a level that has none."""
    if spec.strata is None:
        return np.ones(len(levels))
    areas = {comparable(label): area for label, area in spec.strata.areas.items()}
    return np.array([areas.get(comparable(str(level)), np.nan) for level in levels])


def with_stratum_areas(records: Records, spec: ModelSpec, by_unit: Array) -> Records:
    """A unit with no area takes that of the others in its stratum."""
    factor = strata_of(records, spec)
    by_level = pd.Series(by_unit).groupby(factor.levels[factor.codes].astype(str))
    least, most = by_level.min(), by_level.max()
    return replace(records, stratum_areas=most.where((least > 0) & (most < least * (1 + 1e-6))).to_dict())


def with_areas_listed(spec: ModelSpec, records: Records) -> ModelSpec:
    """The statistics know `strata.areas` alone."""
    if spec.strata is None or not records.stratum_areas:
        return spec
    if faulty := [level for level, area in records.stratum_areas.items() if np.isnan(area)]:
        raise FitError(
            f"strata.area does not give one area above zero for {spec.strata.factor} {listed(faulty)}. Mend it, "
            "filter those units out, or list the `areas`."
        )
    return with_keys(spec, {"strata.areas": records.stratum_areas})


def require_matching_strata(records: Records, spec: ModelSpec) -> None:
    assert spec.strata is not None
    name, levels = spec.strata.factor, records.frame.factors[spec.strata.factor].levels
    if len(unknown := levels[np.isnan(areas_of(levels, spec))]):
        raise FitError(f"strata.areas has no area for {name} {listed(unknown)}. Add it, or filter those units out.")
    sampled = [comparable(str(level)) for level in levels]
    if len(set(sampled)) < len(sampled):
        raise FitError(
            f"Some levels of {name} differ only in spelling, and would share an area. Wrap its `from` in lower()."
        )
    if unsampled := [label for label in spec.strata.areas if comparable(label) not in sampled]:
        raise FitError(
            f"No unit is in {name} {listed(unsampled)} of strata.areas. Its levels are {listed(levels, 25)}."
        )


def sum_over_strata(
    years: Array, models: Mapping[SubmodelName, Model], spec: ModelSpec, conditions: Mapping[SubmodelName, Conditions]
) -> Stratified:
    assert spec.strata is not None
    rate_name = spec.submodel_names[-1]
    records = models[rate_name].submodel.records
    factor = records.frame.factors[spec.strata.factor]
    levels = factor.levels[factor.counts(records.is_positive) > 0]
    links = [
        _cell_means(years, levels, models.get(n), conditions.get(n, OWN_AVERAGE), spec) for n in ("binomial", rate_name)
    ]
    presence, (rate, is_unsteady) = (
        presence_part(links[0]),
        rate_part(links[1], np.repeat(years, len(levels)), models[rate_name], spec),
    )
    densities, areas = presence.value * rate.value, areas_of(levels, spec)
    # What Lo's variance has beyond that of the log mean comes from s², which all cells share.
    shared = np.sqrt((rate.variance / rate.value.clip(1e-150) ** 2 - rate.log_covariance.diagonal()).clip(0))
    on_log_scale = presence.log_covariance + rate.log_covariance + np.outer(shared, shared)
    slopes = np.kron(np.eye(len(years)), areas) * densities
    variances = densities**2 * on_log_scale.diagonal()
    densities, variances, is_unsteady = (each.reshape(len(years), -1) for each in (densities, variances, is_unsteady))
    return Stratified(
        levels, areas, densities, variances, is_unsteady, slopes @ on_log_scale @ slopes.T, (presence, rate), slopes
    )


def _cell_means(years: Array, levels: Array, model: Model | None, conditions: Conditions, spec: ModelSpec) -> LinkMeans:
    """For each year and, within it, each stratum, with the random effects that belong to them."""
    if model is None:
        return LinkMeans.absent(len(years) * len(levels))
    assert spec.strata is not None
    submodel, name, factors = model.submodel, spec.strata.factor, model.submodel.finest.factors
    wanted = {"year": np.repeat(years, len(levels)), name: np.tile(levels, len(years))}
    matches = {key: values[:, None] == factors[key].levels for key, values in wanted.items()}
    # The presence model lacks the years with only positives, and any stratum that was sampled in those alone.
    is_fitted = matches["year"].any(axis=1) & matches[name].any(axis=1)
    matches = {key: 1.0 * each[is_fitted] for key, each in matches.items()}
    along = {key: Setting(each) for key, each in matches.items()}
    functions, is_estimable = means_at(submodel, model.design, along, conditions)
    if not is_estimable.all():
        cells = (
            f"{year} × {level}"
            for year, level in zip(*(v[is_fitted][~is_estimable] for v in wanted.values()), strict=True)
        )
        raise FitError(
            f"The {submodel.name} model has no mean for {listed(cells)}. Make 'year:{name}' random, so that the other "
            "years and strata fill them in."
        )
    means, effects = functions @ model.coefficients, {}
    unseen = np.zeros((len(means), len(means)))
    for k, term in enumerate(model.terms.random):
        if is_of_strata(term, spec):
            sample = np.unique(model.random[k].column, return_index=True)[1]
            effects[k] = np.prod(
                [matches[key][:, model.cells.frame.factors[key].codes[sample]] for key in term], axis=0
            )
            means = means + effects[k] @ model.fit.effects[k]
            # A cell with no units has an effect that is wholly unknown.
            unseen += np.diag(model.fit.variances[k] * ~effects[k].any(axis=1))
    link = LinkMeans(means, model.covariance_under(spec, functions, effects) + unseen, functions, effects)
    if effects and submodel.name != "binomial":
        # Only Lo's correction allows for the error in β.
        whole, is_beta_known = model.linearised.widened(0 * functions, effects), model.distribution != "lognormal"
        lift = model.linearised.lift_of(whole, is_beta_known) + unseen.diagonal() / 2
        link = replace(link, lift=lift, fixed_variance=model.covariance_under(spec, functions).diagonal())
    return link.spread_over(is_fitted)
