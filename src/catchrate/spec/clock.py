"""Time steps. The statistics know one time variable, `year`, which for a finer step holds 100 × year + step."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

STEPS_A_YEAR = {"year": 1, "quarter": 4, "month": 12}


@dataclass(frozen=True)
class Clock:
    """Its methods take whole numbers, or arrays of them."""

    steps_a_year: int

    @property
    def word(self) -> str:
        return next(word for word, steps in STEPS_A_YEAR.items() if steps == self.steps_a_year)

    def code(self, year: Any, step: Any) -> Any:
        return year if self.steps_a_year == 1 else 100 * year + step

    def step_in(self, month: Any) -> Any:
        return (month - 1) * self.steps_a_year // 12 + 1

    def year_of(self, code: Any) -> Any:
        return code if self.steps_a_year == 1 else code // 100

    def step_of(self, code: Any) -> Any:
        return 0 * code + 1 if self.steps_a_year == 1 else code % 100

    def count(self, code: Any) -> Any:
        """Steps since year 0, so that neighbours differ by 1."""
        return self.year_of(code) * self.steps_a_year + self.step_of(code) - 1

    def label(self, year: int, step: int) -> str:
        # A fishing year's months are not the calendar's, so they go by number.
        return {1: f"{year}", 4: f"{year} Q{step}", 12: f"{year} M{step:02}"}[self.steps_a_year]

    def named(self, text: str, codes: Iterable[int]) -> str:
        """The text with a label in place of each of these codes."""
        if self.steps_a_year == 1:
            return text
        labels = {str(code): self.label(self.year_of(code), self.step_of(code)) for code in codes}
        return re.sub(r"(?<![\d.,])\d{3,6}\b", lambda match: labels.get(match[0], match[0]), text)
