"""What an analyst must know of a combined index."""

from collections.abc import Iterable, Iterator
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components
from scipy.special import stdtr

from catchrate.errors import listed
from catchrate.findings.catalogue import threshold
from catchrate.findings.finding import Finding, counted, warning_if
from catchrate.spec.clock import Clock


def findings(values: pd.DataFrame, zeros: pd.DataFrame, n_effective: float, clock: Clock) -> Iterator[Finding]:
    """`values` is by series and time."""

    def named(times: Iterable[int], most: int) -> str:
        return listed((clock.label(clock.year_of(time), clock.step_of(time)) for time in times), most)

    yield from _conflicts(values)
    if len(alone := values.columns[values.count() == 1]):
        headline = f"In {len(alone)} of {counted(values.shape[1], clock.word)} the index rests on one series"
        yield Finding("one_series", headline, f"Those are {named(alone, 100)}.")
    is_known = values.notna().to_numpy(float)
    n_groups, group = connected_components(is_known @ is_known.T > 0)
    if n_groups > 1:
        apart = values.index[group != np.bincount(group).argmax()]
        detail = "Only the priors join them, which give each series the same mean. A change between them cannot show."
        yield Finding("series_apart", f"No year of {listed(apart, 2)} is shared with the other series", detail)
    for name, rows in zeros.groupby("input", sort=False):
        headline = f"The zeros of {name} in {named(rows.time, 3)} were left out, so the index may be too high there"
        yield Finding("zeros_left_out", headline, "A zero has no logarithm.")
    if n_effective < threshold("rough_combination", "draws"):
        yield Finding(
            "rough_combination", f"The process errors were integrated on only {n_effective:.0f} effective draws"
        )


def _conflicts(values: pd.DataFrame) -> Iterator[Finding]:
    pairs = []
    for first, second in combinations(values.index, 2):
        shared = np.log(values.loc[[first, second]].dropna(axis=1).to_numpy())
        if shared.shape[1] >= threshold("series_conflict", "years") and np.ptp(shared, axis=1).min() > 1e-9:
            r, df = float(np.corrcoef(shared)[0, 1]), shared.shape[1] - 2
            pairs.append((float(stdtr(df, r * np.sqrt(df / max(1 - r**2, 1e-12)))), r, first, second, df + 2))
    opposed = sorted(pair for pair in pairs if pair[0] < threshold("series_conflict", "p"))
    if opposed:
        texts = [f"{a} and {b} move against each other (r = {r:.2f} over {n} values)" for _, r, a, b, n in opposed]
        yield Finding(
            "series_conflict",
            f"The series {texts[0]}",
            " ".join(f"So do {text.replace(' move against each other', '')}." for text in texts[1:]),
            severity=warning_if(opposed[0][0] * len(pairs) < threshold("series_conflict", "p")),
        )
