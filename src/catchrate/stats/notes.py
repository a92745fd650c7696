"""What a fit has to tell the analyst."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Note:
    severity: Literal["note", "warning", "error"]
    topic: str
    message: str
    remedy: str
    submodel: str | None = None

    def __str__(self) -> str:
        return f"{self.message} {self.remedy}"
