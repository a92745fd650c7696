"""Catches that pile up at a bag or trip limit."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from catchrate.errors import listed
from catchrate.findings.catalogue import threshold
from catchrate.findings.finding import Finding
from catchrate.stats.design.frame import Array
from catchrate.stats.design.records import Records

# Some catches break any limit.
TOP = 0.99
# A limit for each angler or hook leaves no next value to compare with, so all those within this share of it stand in.
NEAR = 0.75


def limit_findings(records: Records) -> Iterator[Finding]:
    caught = records.is_positive
    catch, effort, year = records.catch[caught], records.effort[caught], records.years[caught]
    if found := _piles(catch, year, None):
        yield _worded(found, "")
    elif np.ptp(effort) > 0 and (found := _piles(np.exp(np.log(catch / effort).round(9)), year, effort)):
        yield _worded(found, " per unit of effort")


def _piles(values: Array, year: Array, effort: Array | None) -> dict[float, tuple[Array, float]]:
    """Each limit, with its years and the share of their catches that are at it."""
    tops = pd.Series(values).groupby(year).quantile(TOP, interpolation="lower")
    top_of_unit, found = tops.to_numpy()[np.searchsorted(tops.index, year)], {}
    at_top = pd.Series(values[values == top_of_unit]).value_counts()
    for top in sorted(at_top.index[at_top >= 10]):
        years, own = tops.index[tops == top].to_numpy(), values[top_of_unit == top]
        below, n_at = own[own < top], int(at_top[top])
        if not len(below) or n_at < threshold("capped_catch", "share") * len(own):
            continue
        n_next = int((below >= (below.max() if effort is None else min(below.max(), NEAR * top))).sum())
        if (
            effort is not None
            and pd.Series(effort[(values == top) & (top_of_unit == top)]).value_counts().max() > 0.8 * n_at
        ):
            continue  # It is one fish at the least effort.
        n_more = n_at - len(years)  # Each year has its top, whatever the distribution.
        is_sure = bdtrc(n_more - 1, max(n_more, 0) + n_next, 0.5) < threshold("capped_catch", "p")
        if n_more >= threshold("capped_catch", "ratio") * n_next and is_sure:
            found[top] = (years, n_at / len(own))
    return found


def _worded(piles: dict[float, tuple[Array, float]], unit: str) -> Finding:
    top, (years, share) = max(piles.items(), key=lambda pile: len(pile[1][0]) * pile[1][1])
    when = f"{years[0]} to {years[-1]}" if len(years) > 1 else years[0]
    return Finding(
        "capped_catch",
        f"{share:.0%} of the catches of {when} are exactly {top:.6g}{unit}, as at a limit that holds the index down",
        " ".join(f"The largest catch is {each:.6g}{unit} in {listed(its, 60)}." for each, (its, _) in piles.items()),
    )
