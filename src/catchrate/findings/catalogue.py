"""What each code means, how it is tested and what to do. catalogue.toml has the words and the thresholds."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import Literal

from catchrate.errors import CatchrateError, suggest

CHECKS = ("Records", "Model", "Residuals", "Coverage", "Sensitivity", "Retrospective", "Compositions", "Combination")
"""The groups in which a page shows them."""
HARMS = ("index", "records", "trend", "cvs", "none")
"""What a code puts in doubt, the worst first: that there is an index at all, and that the records were read right."""


@dataclass(frozen=True)
class Entry:
    code: str
    check: str
    harm: str
    meaning: str
    test: str
    remedy: str
    warns: str = "always"
    """`always`, `never`, or when."""
    thresholds: Mapping[str, float] = field(default_factory=dict)
    correction: str = ""
    """What `corrections` does about it, if anything."""
    explained_by: tuple[str, ...] = ()
    """Codes whose open warning makes this one a note, as it is then only their symptom."""

    @property
    def severity(self) -> Literal["warning", "note"]:
        """Unless the check says otherwise."""
        return "note" if self.warns == "never" else "warning"

    @cached_property
    def sections(self) -> dict[str, str]:
        severity = {"always": "A warning.", "never": "A note."}.get(self.warns, f"A warning {self.warns}; else a note.")
        severity += " Once corrected, a note." * bool(self.correction)
        texts = {"Test": self.test, "Severity": severity, "Correction": self.correction, "What to do": self.remedy}
        return {title: text.format(**self.thresholds) for title, text in texts.items() if text}


@cache
def catalogue() -> dict[str, Entry]:
    entries = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
    return {code: Entry(code, **keys) for code, keys in entries.items()}


def entry_of(code: str) -> Entry:
    if code not in catalogue():
        raise CatchrateError(unknown_code(code))
    return catalogue()[code]


def unknown_code(code: str) -> str:
    return f"There is no finding '{code}'. {suggest(code, catalogue())} `catchrate explain` lists them."


def threshold(code: str, name: str) -> float:
    return catalogue()[code].thresholds[name]
