"""The working of a selection: its tables and the terms that it left out."""

from dataclasses import dataclass, field
from typing import Any

from catchrate.errors import listed
from catchrate.findings.finding import Finding, warning_if
from catchrate.spec.model import Term
from catchrate.stats.design.fixed_terms import term_name

Row = dict[str, Any]


def is_close(p_value: float, threshold: float) -> bool:
    return threshold / 2 <= p_value <= threshold * 2


@dataclass(frozen=True)
class CloseCall:
    """Terms whose place in or out of the model hung on a threshold."""

    terms: tuple[Term, ...]
    verdict: str
    """How selection decided, in a sentence."""
    is_in: bool = False
    p_value: float = 0.0

    def opening(self, submodel: str) -> str:
        """Of a headline. Selection makes the year interactions, so they are told by what they mean."""
        others = listed((f"'{name}'" for term in self.terms for name in term if name != "year"), 2)
        if all("year" in term for term in self.terms):
            if self.is_in:
                return f"The {submodel} model lets trends differ by {others}, a close call; one trend"
            return f"The {submodel} model has one trend across {others}; letting it differ"
        names = listed((f"'{term_name(term)}'" for term in self.terms), 2)
        if self.is_in:
            return f"Keeping {names} in the {submodel} model was a close call; dropping it"
        return f"Selection left {names} out of the {submodel} model; adding {'them' if self.terms[1:] else 'it'}"


@dataclass
class Log:
    """Rows for the selection tables, and findings, of one submodel."""

    submodel: str
    deviance_steps: list[Row] = field(default_factory=list)
    backward_runs: list[Row] = field(default_factory=list)
    mixed_models: list[Row] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    close_calls: list[CloseCall] = field(default_factory=list)

    def close_call(self, term: Term, is_in: bool, p_value: float, verdict: str = "") -> None:
        """A later test of the same term replaces an earlier one."""
        call = CloseCall((term,), verdict or f"Its p-value, {p_value:.2g}, is near selection's limit.", is_in, p_value)
        self.close_calls = [*(other for other in self.close_calls if other.terms != call.terms), call]

    def leave_out(self, term: Term, reason: str, is_serious: bool = False) -> None:
        headline = f"'{term_name(term)}' was left out of the {self.submodel} model"
        if not any(earlier.headline.startswith(f"{headline},") for earlier in self.findings):
            headline += ", so its effect stays in the trend" if is_serious else ", as it could not be fitted"
            detail = f"{reason[0].upper()}{reason[1:]}."
            self.findings.append(Finding("term_left_out", headline, detail, severity=warning_if(is_serious)))
