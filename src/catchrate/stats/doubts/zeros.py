"""Years with fewer zeros than can be believed."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import gammaln, logsumexp

from catchrate.findings.catalogue import threshold
from catchrate.findings.finding import Finding, naming
from catchrate.stats.design.frame import Array
from catchrate.stats.design.records import Records

# The times on either side of an edge are pooled until they hold this many units: to see a jump, and to be sure of it.
UNITS_COMPARED = (40, 100)


def zero_findings(nominal: pd.DataFrame, records: Records) -> Iterator[Finding]:
    years, n_units = nominal.year.to_numpy(), nominal.n_units.to_numpy()
    zeros = n_units - nominal.n_positive.to_numpy()
    log_rates = records.year.counts(np.log(np.where(records.is_positive, records.catch / records.effort, 1.0)))
    if not zeros.any():
        yield Finding("no_zeros", "No unit has a catch of zero; if the records leave zeros out, a decline is hidden")
    elif (is_odd := lacks_zeros(zeros, n_units, log_rates)).any():
        few, usual = (zeros[times].sum() / n_units[times].sum() for times in (is_odd, ~is_odd))
        template = f"{few:.1%} of the units are zeros in {{}}, against {usual:.0%} in the other years"
        yield Finding(
            "missing_zeros", *naming(template, years[is_odd], "If zeros were not reported, those years are too high.")
        )
    elif _has_only_strays(records.catch):
        headline = f"Only {zeros.sum():,} of {len(records):,} units are zeros; leaving zeros out hides a decline"
        yield Finding("missing_zeros", headline)
    if len(full := years[nominal.status == "all_positive"]):
        yield Finding(
            "all_positive", *naming("Every unit was positive in {}", full, "Presence is taken as 1 with no variance.")
        )


def _has_only_strays(catch: Array) -> bool:
    """Counts that are any mixture of Poissons have at least f₁²/2f₂ zeros (Chao 1987). Weights have no such bound."""
    zeros, ones, twos = (int((catch == count).sum()) for count in range(3))
    if (catch % 1).any() or ones + twos < 0.01 * len(catch) and catch.mean() > 100:
        return zeros + 1 < threshold("missing_zeros", "stray") * len(catch)
    least = ones**2 / (2 * twos + 2)
    return (
        zeros < min(least / 4, threshold("missing_zeros", "share") * len(catch))
        and least - zeros > 5 * np.sqrt(least) + 5
    )


def lacks_zeros(zeros: Array, n_units: Array, log_rates: Array) -> Array:
    """The times in a run with few zeros that ends in a jump. `log_rates` are sums over each time's positive units.

    A stock that grows loses its zeros by degrees, and its catches grow too.
    """
    table = np.column_stack([zeros, n_units, log_rates])
    is_low = zeros < threshold("missing_zeros", "share") * n_units
    edges = np.flatnonzero(np.diff(is_low, prepend=False, append=False)).reshape(-1, 2)
    found = np.zeros(len(zeros), dtype=bool)
    for start, end in edges:
        inside = np.arange(start, end)
        sides = [(inside, np.arange(start)[::-1]), (inside[::-1], np.arange(end, len(zeros)))]
        jumps = [
            _is_jump(table[within], table[beyond[~is_low[beyond]]], len(zeros))
            for within, beyond in sides
            if len(beyond)
        ]
        found[inside] = bool(jumps) and all(jumps)
    return found


def _is_jump(within: Array, beyond: Array, n_times: int) -> bool:
    """Each side has a row of zeros, units and log rates for each time, in order of their distance from the edge."""
    for least in UNITS_COMPARED:
        pooled = (side[: np.searchsorted(side[:, 1].cumsum(), least) + 1].sum(axis=0) for side in (within, beyond))
        (few, n, rates), (usual, m, usual_rates) = pooled
        growth = np.exp(2 * max(rates / (n - few) - usual_rates / max(m - usual, 1), 0))
        if few * (m - usual) * threshold("missing_zeros", "odds") * growth > usual * (n - few):
            return False
    # Fisher's exact test, allowing for the number of times at which a run could have begun.
    k = np.arange(max(few + usual - m, 0), few + 1)
    log_p = logsumexp(_log_choose(n, k) + _log_choose(m, few + usual - k)) - _log_choose(n + m, few + usual)
    return bool(np.exp(log_p) * n_times < threshold("missing_zeros", "p"))


def _log_choose(n: float, k: Array | float) -> Array:
    return np.asarray(gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1))
