"""Resample the units, refit the final terms, and collect the replicate indices."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from catchrate.errors import FitError
from catchrate.parallel import run_tasks
from catchrate.spec.base import SubmodelName
from catchrate.spec.model import Bootstrap, ModelSpec
from catchrate.spec.presets import with_correction
from catchrate.stats.design.frame import Array, Factor, Frame
from catchrate.stats.design.records import Records
from catchrate.stats.index.estimate import ConditionsBySubmodel, Estimate, estimate, submodels_of
from catchrate.stats.index.series import PeriodFit, Progress
from catchrate.stats.index.strata import is_of_strata
from catchrate.stats.models.fitting import fit_final
from catchrate.stats.models.submodel import YEAR, Terms

BATCH = 25
# On the logit scale, and far below the noise of resampling.
REPLICATE_TOLERANCE = 1e-4


@dataclass(frozen=True)
class Refit:
    """What a replicate takes from the final models."""

    terms: Mapping[SubmodelName, Terms]
    shapes: Mapping[SubmodelName, Array]
    conditions: ConditionsBySubmodel

    def index_of(self, records: Records, spec: ModelSpec) -> Estimate:
        models = {}
        for name, submodel in submodels_of(records, spec).items():
            # Near a bound the likelihood is too flat to start from.
            submodel.shape_start = self.shapes.get(name, submodel.shape_start).clip(-3, 3)
            model = fit_final(submodel, self.terms.get(name, Terms((YEAR,))), REPLICATE_TOLERANCE)
            # Only Lo's correction puts a variance into the estimate itself.
            models[name] = model if model.distribution == "lognormal" else replace(model, has_covariance=False)
        return estimate(records.year.levels, models, spec, self.conditions)


def replicate_indices(period: PeriodFit, spec: ModelSpec, options: Bootstrap, progress: Progress) -> Array:
    """A row for each replicate and a column for each year; NaN where a fit failed or a year was not drawn."""
    records, terms = period.records, {name: model.terms for name, model in period.models.items()}
    if options.by == "vessel" and (records.vessel is None or len(np.unique(records.vessel)) < 2):
        raise FitError("A bootstrap by vessel needs at least two vessels. Use `by: unit`.")
    numbers = range(options.replicates)
    shapes = {name: model.fit.shape for name, model in period.models.items()}
    shared = (
        records,
        with_correction(spec, "clustered_units", "never"),
        options,
        Refit(terms, shapes, period.conditions),
    )
    tasks = [(*shared, numbers[start : start + BATCH]) for start in numbers[::BATCH]]
    batches = []
    for batch in run_tasks(_fit_batch, tasks):
        batches.append(batch)
        progress(f"bootstrap: {sum(map(len, batches)):,} of {options.replicates:,} replicates")
    return np.vstack(batches)


def with_redrawn_effects(replicates: Array, period: PeriodFit, options: Bootstrap) -> Array:
    """Resampling keeps each random effect as it was, but for the vessels' own when vessels are drawn.

    What the others add to the covariance of the log index is drawn here, as a lognormal factor with mean 1.
    """
    records, years = period.records, period.estimate.years
    terms = {name: model.terms for name, model in period.models.items()}
    resampled = _random_factors_within(records, _vessel_codes(records), terms) if options.by == "vessel" else []
    covariance = np.zeros((len(years), len(years)))
    for name, model in period.models.items():
        # A stratum's own effects are part of what a stratified index estimates.
        is_noise = [
            not set(term) & set(resampled) and not is_of_strata(term, model.submodel.spec)
            for term in model.terms.random
        ]
        if any(is_noise):
            part, linearised = period.estimate.part(name), model.linearised
            slopes = linearised.widened(part.log_slope[:, None] * part.link.functions)
            covariance += linearised.from_random_terms(slopes, np.flatnonzero(is_noise))
    generator = np.random.default_rng([options.seed, options.replicates, int(years[0]) % 2**32])
    draws = generator.multivariate_normal(-covariance.diagonal() / 2, covariance, len(replicates), "ignore")
    return np.asarray(replicates * np.exp(draws))


def resampled_with_catch(records: Records, options: Bootstrap) -> Array:
    """For each year, how many of the things that are resampled caught anything."""
    year = records.year.codes[records.is_positive]
    if options.by == "vessel":
        year = np.unique(np.column_stack([year, _vessel_codes(records)[records.is_positive]]), axis=0)[:, 0]
    return np.bincount(year, minlength=len(records.year.levels))


def _vessel_codes(records: Records) -> Array:
    return np.unique(np.asarray(records.vessel), return_inverse=True)[1]


def _fit_batch(records: Records, spec: ModelSpec, options: Bootstrap, refit: Refit, numbers: range) -> Array:
    years = records.year.levels
    indices = np.full((len(numbers), len(years)), np.nan)
    groups = records.year.codes if options.by == "unit" else _vessel_codes(records)
    members = np.split(np.argsort(groups, kind="stable"), np.bincount(groups).cumsum()[:-1])
    nested = _random_factors_within(records, groups, refit.terms) if options.by == "vessel" else []
    for row, number in enumerate(numbers):
        # A stream for each replicate, so that batching and worker count cannot change the draws.
        generator = np.random.default_rng([options.seed, number, int(years[0]) % 2**32])
        if options.by == "unit":
            sample = records.take(np.concatenate([generator.choice(rows, len(rows)) for rows in members]))
        else:
            sample = _draw_vessels(records, members, nested, generator)
        try:
            with np.errstate(all="ignore"):  # A worker does not inherit the caller's setting.
                result = refit.index_of(sample, spec)
        except FitError:
            continue
        indices[row, np.searchsorted(years, result.years)] = result.index
    return indices


def _random_factors_within(records: Records, vessel: Array, terms: Mapping[SubmodelName, Terms]) -> list[str]:
    names = {name for model in terms.values() for term in model.random for name in term} - {"year"}
    factors = {name: records.frame.factors[name] for name in sorted(names)}
    n_vessels = int(vessel.max()) + 1
    return [
        name
        for name, factor in factors.items()
        if len(np.unique(factor.codes.astype(np.intp) * n_vessels + vessel)) == len(factor.levels)
    ]


def _draw_vessels(records: Records, members: list[Array], nested: list[str], generator: np.random.Generator) -> Records:
    """A vessel drawn twice counts as two vessels in a random vessel effect."""
    drawn = [members[vessel] for vessel in generator.integers(len(members), size=len(members))]
    sample = records.take(np.concatenate(drawn))
    draw = np.repeat(np.arange(len(drawn)), [len(rows) for rows in drawn])
    factors = dict(sample.frame.factors)
    for name in nested:
        levels, codes = np.unique(draw * len(factors[name].levels) + factors[name].codes, return_inverse=True)
        factors[name] = Factor(codes, levels)
    return replace(sample, frame=Frame(factors, sample.frame.covariates, len(sample)))
