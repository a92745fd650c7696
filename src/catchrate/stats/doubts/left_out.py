"""What the rows that `fit_index` leaves out take with them. A build has these checks in SQL."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from catchrate.errors import listed
from catchrate.findings.catalogue import threshold
from catchrate.findings.finding import Finding, counted, naming, warning_if
from catchrate.spec.clock import Clock
from catchrate.stats.design.frame import Array


def blank_catches(years: Array, catches: Array, column: str) -> Iterator[Finding]:
    is_blank = np.isnan(catches) & ~np.isin(years, years[catches == 0])
    if is_blank.any():
        share = pd.Series(is_blank).groupby(years).mean().max()
        n_rows = counted(int(is_blank.sum()), "row")
        yield Finding(
            "blank_catch",
            f"A blank catch removed {n_rows}, up to {share:.0%} of a year's, and they may be zeros",
            f"No '{column}' is zero in {listed(np.unique(years[is_blank]).astype(int), 100)}.",
            "If blank means none, use fillna(0).",
            severity=warning_if(share > threshold("blank_catch", "share")),
        )


def lost_years(before: Array, after: Array, reason: str, clock: Clock) -> Iterator[Finding]:
    """From the times of the rows before and after one rule."""
    kept, lost = np.unique(after), np.setdiff1d(before, after).astype(int)
    if not len(lost):
        return
    labels = [clock.label(clock.year_of(time), clock.step_of(time)) for time in lost]
    detail = f"Every row that was left there {reason}."
    gaps = set(np.searchsorted(kept, lost)) - {0, len(kept)}
    is_many = len(lost) >= threshold("intermittent_years", "share") * (len(lost) + len(kept))
    if is_many and len(gaps) >= threshold("intermittent_years", "gaps") and (np.diff(clock.count(kept)) > 1).all():
        yield Finding("intermittent_years", *naming("The index skips {}", labels, detail))
    else:
        words = naming("There is no index for {}, though it was sampled", labels, detail)
        yield Finding("year_lost", *words, "Mend the rows or the options, or drop that year from the frame.")
