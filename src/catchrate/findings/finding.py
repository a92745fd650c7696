"""One thing found about an index."""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, replace

from catchrate.errors import listed
from catchrate.findings.catalogue import entry_of

WHOLE_SERIES = "all"
MOST_NAMED_IN_A_HEADLINE = 3


@dataclass(frozen=True)
class Finding:
    code: str
    headline: str
    """One line with no full stop: what is wrong, and how much it matters."""
    detail: str = ""
    remedy: str = ""
    """Default: the catalogue's, as for the severity."""
    _: KW_ONLY
    severity: str = ""
    outcome: str = "open"
    reason: str | None = None
    """The analyst's, once it is accepted."""
    max_trend_change: float | None = None
    cv_ratio: float | None = None
    submodel: str | None = None
    period: str = WHOLE_SERIES
    unit_id: int | None = None

    def __post_init__(self) -> None:
        entry = entry_of(self.code)
        object.__setattr__(self, "remedy", self.remedy or entry.sections["What to do"])
        object.__setattr__(self, "severity", self.severity or entry.severity)

    @property
    def topic(self) -> str:
        return self.code

    @property
    def message(self) -> str:
        return whole_text(self.headline, self.detail)

    @property
    def is_warning(self) -> bool:
        return self.severity == "warning"

    def corrected(self) -> "Finding":
        remedy = f"The index has this correction. corrections: {{{self.code}: never}} gives the numbers without it."
        return replace(self, severity="note", outcome="corrected", remedy=remedy)

    def __str__(self) -> str:
        return f"{self.message} {self.remedy}"


def whole_text(headline: str, detail: str) -> str:
    """Where a headline was cut short, the detail has all of it."""
    return detail if headline.endswith("…") else f"{headline}. {detail}".strip()


def warning_if(is_serious: object) -> str:
    return "warning" if is_serious else "note"


def naming(template: str, items: Iterable[object], detail: str = "") -> tuple[str, str]:
    """A headline with the first few items for its {}, and a detail that lists any more."""
    names = list(items)
    rest = f" All of them: {listed(names, 100)}." * (len(names) > MOST_NAMED_IN_A_HEADLINE)
    return template.replace("{}", listed(names, MOST_NAMED_IN_A_HEADLINE), 1), (detail + rest).strip()


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
