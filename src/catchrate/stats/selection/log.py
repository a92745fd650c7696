"""The working of a selection: its tables and the terms that it left out."""

from dataclasses import dataclass, field
from typing import Any

from catchrate.spec.model import Term
from catchrate.stats.design import term_name
from catchrate.stats.notes import Note

Row = dict[str, Any]


@dataclass
class Log:
    """Rows for the selection tables, and notes, of one submodel."""

    submodel: str
    deviance_steps: list[Row] = field(default_factory=list)
    backward_runs: list[Row] = field(default_factory=list)
    mixed_models: list[Row] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)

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
