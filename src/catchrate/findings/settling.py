"""An index's findings as they are published: accepted where the spec says so, in one line each, the worst first."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from math import log

from catchrate.findings.catalogue import HARMS, entry_of
from catchrate.findings.finding import Finding

LONGEST_HEADLINE = 120


def settled(findings: Iterable[Finding], accept: Mapping[str, str]) -> list[Finding]:
    """`accept` is code → reason."""
    found = [_accepted(finding, accept) for finding in dict.fromkeys(findings)]
    arisen, warned = {each.code for each in found}, {each.code for each in found if each.is_warning}
    found = [replace(each, severity="note") if warned & {*entry_of(each.code).explained_by} else each for each in found]
    found += [
        Finding("stale_acceptance", f"The spec accepts {code}, which does not arise", f"Its reason was: {reason}")
        for code, reason in accept.items()
        if code not in arisen and not arisen & {"failed", "skipped"}
    ]
    return sorted(map(in_one_line, found), key=_rank)


def _accepted(finding: Finding, accept: Mapping[str, str]) -> Finding:
    if finding.code not in accept or finding.outcome != "open":
        return finding
    return replace(finding, severity="note", outcome="accepted", reason=accept[finding.code])


def in_one_line(finding: Finding, worded: Callable[[str], str] = str) -> Finding:
    """`worded` gives the study's own words. Those can be of any length, and what is cut stays in the detail."""
    line = " ".join(worded(finding.headline).split())
    line = line[:1].upper() + line[1:]
    if len(line) <= LONGEST_HEADLINE:
        return replace(finding, headline=line)
    return replace(finding, headline=f"{line[: LONGEST_HEADLINE - 1].rstrip()}…", detail=finding.message)


def _rank(finding: Finding) -> tuple[bool, bool, int, float]:
    harm = entry_of(finding.code).harm
    trend, cvs = finding.max_trend_change or 0.0, abs(log(finding.cv_ratio or 1.0))
    is_of_cvs_alone = harm == "trend" and finding.max_trend_change is not None and trend < cvs / 3
    order = HARMS.index("cvs" if is_of_cvs_alone else harm)
    return not finding.is_warning, finding.outcome == "open", order, -round(max(trend, cvs / 3), 6)
