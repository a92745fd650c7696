"""Effort that changes its unit of measure, as when hours become minutes."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from catchrate.findings.catalogue import threshold
from catchrate.findings.finding import Finding, counted, naming
from catchrate.stats.design.frame import Array
from catchrate.stats.design.records import Records


def effort_unit_findings(records: Records) -> Iterator[Finding]:
    """A real change of effort takes the catch along. One of the unit leaves it where it was."""
    logs, fewest = np.log(records.effort), int(threshold("effort_unit", "units"))
    for groups, gap in ((records.year.codes, "year"), (records.vessel, "unit"), (None, "unit")):
        is_high = _above_widest_gap(logs, groups, np.log(threshold("effort_unit", gap)), fewest)
        if is_high is None:
            continue
        ratio = np.exp(logs[is_high].mean() - logs[~is_high].mean())
        high, low = records.catch[is_high].mean(), records.catch[~is_high].mean()
        if high < low * ratio ** threshold("effort_unit", "power"):
            is_odd = is_high if is_high.mean() <= 0.5 else ~is_high
            size = f"{ratio:,.0f} times" if is_odd is is_high else f"1/{ratio:,.0f} of"
            sign = f"is {size} the rest's, and the catch is not: is it in another unit of measure?"
            if gap == "year":
                yield Finding("effort_unit", *naming(f"The effort of {{}} {sign}", np.unique(records.years[is_odd])))
            else:
                headline = f"The effort of {counted(int(is_odd.sum()), 'unit')} {sign}"
                yield Finding("effort_unit", headline, "This is one of them.", unit_id=int(records.unit_id[is_odd][0]))
            return


def _above_widest_gap(logs: Array, groups: Array | None, least_gap: float, fewest: int) -> Array | None:
    """Which units lie above it, among the groups' medians or else among the units themselves."""
    if groups is None:
        medians, ordered = logs, np.sort(logs)[fewest - 1 : len(logs) - fewest + 1]
    else:
        summary = pd.Series(logs).groupby(groups).agg(["median", "size"])
        medians, ordered = summary["median"][groups].to_numpy(), np.sort(summary["median"][summary["size"] >= fewest])
    gaps = np.diff(ordered)
    if not len(gaps) or gaps.max() < least_gap:
        return None
    return np.asarray(medians > ordered[gaps.argmax()] + gaps.max() / 2)
