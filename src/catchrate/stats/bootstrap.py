"""Resample the units, refit the final terms, and collect the replicate indices."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from catchrate.errors import FitError
from catchrate.parallel import run_tasks
from catchrate.spec.base import SubmodelName
from catchrate.spec.model import Bootstrap, ModelSpec
from catchrate.stats.estimate import refit
from catchrate.stats.frame import Array, Factor, Frame
from catchrate.stats.records import Records
from catchrate.stats.submodel import Terms

Progress = Callable[[str], None]
BATCH = 25
# On the logit scale, and far below the noise of resampling.
REPLICATE_TOLERANCE = 1e-4


def replicate_indices(
    records: Records, spec: ModelSpec, options: Bootstrap, terms: Mapping[SubmodelName, Terms], progress: Progress
) -> Array:
    """A row for each replicate and a column for each year; NaN where a fit failed or a year was not drawn."""
    if options.by == "vessel" and (records.vessel is None or len(np.unique(records.vessel)) < 2):
        raise FitError("A bootstrap by vessel needs at least two vessels. Use `by: unit`.")
    numbers = range(options.replicates)
    tasks = [(records, spec, options, terms, numbers[start : start + BATCH]) for start in numbers[::BATCH]]
    batches = []
    for batch in run_tasks(_fit_batch, tasks, len(tasks)):
        batches.append(batch)
        progress(f"bootstrap: {sum(map(len, batches)):,} of {options.replicates:,} replicates")
    return np.vstack(batches)


def _fit_batch(
    records: Records, spec: ModelSpec, options: Bootstrap, terms: Mapping[SubmodelName, Terms], numbers: range
) -> Array:
    years = records.year.levels
    indices = np.full((len(numbers), len(years)), np.nan)
    groups = (
        records.year.codes if options.by == "unit" else np.unique(np.asarray(records.vessel), return_inverse=True)[1]
    )
    members = np.split(np.argsort(groups, kind="stable"), np.bincount(groups).cumsum()[:-1])
    nested = _random_factors_within(records, groups, terms) if options.by == "vessel" else []
    for row, number in enumerate(numbers):
        # A stream for each replicate, so that batching and worker count cannot change the draws.
        generator = np.random.default_rng([options.seed, number, int(years[0]) % 2**32])
        if options.by == "unit":
            sample = records.take(np.concatenate([generator.choice(rows, len(rows)) for rows in members]))
        else:
            sample = _draw_vessels(records, members, nested, generator)
        try:
            result = refit(sample, spec, terms, REPLICATE_TOLERANCE)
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
