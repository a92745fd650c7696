"""Single units that decide their year."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from catchrate.errors import FitError
from catchrate.findings.catalogue import threshold
from catchrate.findings.finding import Finding, warning_if
from catchrate.stats.design.frame import Array
from catchrate.stats.design.records import Records
from catchrate.stats.diagnostics.movement import Yearly
from catchrate.stats.families.log_link import LogLink
from catchrate.stats.index.series import PeriodFit

# With fewer, one catch is bound to be much of the year's, and the year's CV says so.
FEWEST_POSITIVES = 5
MOST_NAMED = 5


def pull_of_units(fit: PeriodFit) -> Array:
    """Each unit's catch as its year's estimate weighs it: for a gamma model, over its expectation."""
    model = list(fit.models.values())[-1]
    records, family = model.submodel.records, model.cells.response
    mean = records.effort * np.exp(model.by_unit(model.fit.eta).clip(-200, 200))
    variance = family.variance_function(mean, model.fit.shape) if isinstance(family, LogLink) else mean**2
    pull = np.zeros(len(fit.records))
    pull[np.searchsorted(fit.records.unit_id, records.unit_id)] = records.weight * records.catch * mean / variance
    return pull


def dominant_unit_findings(
    records: Records, pull: Array, own: Yearly, without: Callable[[Array], Yearly]
) -> Iterator[Finding]:
    """`without` gives the index without these rows. It is asked once, for at most one row of each year."""
    year = records.year
    share = pull / year.counts(pull).clip(1e-300)[year.codes]
    has_enough = (year.counts(records.is_positive) >= FEWEST_POSITIVES)[year.codes]
    rows = np.flatnonzero((share > threshold("dominant_unit", "share")) & has_enough)
    rows = rows[np.argsort(-share[rows], kind="stable")]
    rows = rows[np.unique(year.codes[rows], return_index=True)[1]]
    if not len(rows):
        return
    with suppress(FitError):  # The unit then holds up a level or a cell, of which other checks tell.
        other = without(rows)
        # A change in the level of all years is no one year's.
        if len(others := np.setdiff1d(np.flatnonzero(own.index > 0), year.codes[rows])):
            other = replace(other, index=other.index / np.median(other.index[others] / own.index[others]))
        found = [_judged(records, row, own, other) for row in rows.tolist()]
        yield from sorted(filter(None, found), key=lambda each: -(each.max_trend_change or 0))[:MOST_NAMED]


def _judged(records: Records, row: int, own: Yearly, other: Yearly) -> Finding | None:
    code, year = records.year.codes[row], records.years[row]
    ratio = other.index[code] / own.index[code]
    share = records.catch[row] / records.year.counts(records.catch)[code]
    is_serious = -np.log(ratio) > threshold("dominant_unit", "errors") * other.relative_se[code]
    if 1 - ratio <= threshold("dominant_unit", "fall") or not (is_serious or share > 0.5):
        return None
    size = f"is {share:.0%} of {year}'s catch" if share > 0.2 else f"of {year} caught far more than expected"
    return Finding(
        "dominant_unit",
        f"One unit {size}; without it that year falls by {1 - ratio:.0%}",
        severity=warning_if(is_serious),
        max_trend_change=float(1 - ratio),
        unit_id=int(records.unit_id[row]),
    )
