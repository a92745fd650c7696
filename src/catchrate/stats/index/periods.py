"""An index's units, split into the periods that are fitted apart."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from catchrate.errors import FitError, TooLittleData
from catchrate.findings.finding import WHOLE_SERIES
from catchrate.spec.model import ModelSpec
from catchrate.stats.design.frame import Array, Frame
from catchrate.stats.design.records import Records


def split_into_periods(records: Records, spec: ModelSpec) -> dict[str, Records]:
    """Each period has only the variables that it uses."""
    if not spec.periods:
        return {WHOLE_SERIES: records}
    years, periods = spec.clock.year_of(records.years), {}
    for name, period in spec.periods.items():
        unused = {variable for variable, options in spec.variables.items() if name not in (options.periods or [name])}
        factors = {key: value for key, value in records.frame.factors.items() if key not in unused}
        covariates = {key: value for key, value in records.frame.covariates.items() if key not in unused}
        narrowed = replace(records, frame=Frame(factors, covariates, len(records)))
        periods[name] = narrowed.take(np.flatnonzero((years >= period.first_year) & (years <= period.last_year)))
    return periods


def units_in_levels_without_catch(records: Records) -> dict[str, Array]:
    """For each factor that has such a level, which units are in one."""
    factors = {name: factor for name, factor in records.frame.factors.items() if name != "year"}
    is_empty = {name: factor.counts(records.is_positive) == 0 for name, factor in factors.items()}
    return {name: is_empty[name][factor.codes] for name, factor in factors.items() if is_empty[name].any()}


def ready_to_fit(records: Records, dropped: Collection[Array]) -> Records:
    """Without the `dropped` units, and with each survey's area shared among the units that it has left."""
    if dropped:
        records = records.where(~np.any(list(dropped), axis=0))
    if records.survey is None:
        return records
    return replace(records, weight=records.weight / np.bincount(records.survey)[records.survey])


def require_enough(periods: dict[str, Records], spec: ModelSpec) -> None:
    subjects = {"The index": list(periods.values())}
    subjects |= {f"Period {name}": [records] for name, records in periods.items() if spec.periods}
    for subject, parts in subjects.items():
        units, positives = sum(map(len, parts)), sum(int(part.is_positive.sum()) for part in parts)
        if units < spec.min_units or positives < spec.min_positives:
            raise TooLittleData(
                f"{subject} has {units:,} units, {positives:,} of them positive; it needs {spec.min_units:,} units "
                f"(min_units) and {spec.min_positives:,} positives (min_positives)."
            )
    for records in periods.values():
        if spec.submodel_names == ("positive",) and (n_zeros := int((~records.is_positive).sum())):
            raise FitError(
                f"The {spec.family} family allows no zeros, and the catch is zero in {n_zeros:,} of {len(records):,} "
                f"units. Use family: delta_{spec.family}, or filter them out if they did not fish for this species."
            )
        positives_by_year = records.year.counts(records.is_positive)
        if "positive" in spec.submodel_names and positives_by_year.max() < 2:
            raise TooLittleData(
                f"No year has more than one positive unit ({positives_by_year.sum():.0f} of {len(records):,} in all), "
                "so the variance of the catch rate cannot be estimated. Try family: negative_binomial."
            )
