"""The working of a selection: its tables and the terms that it left out."""

from dataclasses import dataclass, field
from typing import Any

from catchrate.spec.model import Term
from catchrate.stats.design.fixed_terms import term_name
from catchrate.stats.notes import Note

Row = dict[str, Any]


def is_close(p_value: float, threshold: float) -> bool:
    return threshold / 2 <= p_value <= threshold * 2


@dataclass(frozen=True)
class CloseCall:
    """Terms whose place in or out of the model hung on a threshold."""

    terms: tuple[Term, ...]
    verdict: str
    """How selection decided, to follow the terms' names in a sentence."""
    is_in: bool = False
    p_value: float = 0.0


@dataclass
class Log:
    """Rows for the selection tables, and notes, of one submodel."""

    submodel: str
    deviance_steps: list[Row] = field(default_factory=list)
    backward_runs: list[Row] = field(default_factory=list)
    mixed_models: list[Row] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    close_calls: list[CloseCall] = field(default_factory=list)

    def close_call(self, term: Term, is_in: bool, p_value: float, gain: float | None = None) -> None:
        """A later test of the same term replaces an earlier one."""
        measures = f"p = {p_value:.2g}" + ("" if gain is None else f", DELTA% {gain:.2f}")
        call = CloseCall((term,), f"only just {'passed' if is_in else 'missed'} selection ({measures})", is_in, p_value)
        self.close_calls = [*(other for other in self.close_calls if other.terms != call.terms), call]

    def remark(self, topic: str, message: str, remedy: str) -> None:
        self.notes.append(Note("note", topic, message, remedy, self.submodel))

    def leave_out(self, term: Term, reason: str, is_serious: bool = False) -> None:
        note = Note(
            "warning" if is_serious else "note",
            "term_left_out",
            f"'{term_name(term)}' was left out of the {self.submodel} model: {reason}.",
            "The index is not adjusted for it; merge its levels or filter to comparable units if it matters.",
            self.submodel,
        )
        start = note.message.partition(": ")[0]
        if not any(earlier.message.startswith(start) for earlier in self.notes):
            self.notes.append(note)
