"""What the running dbt command tells the package, and how the package speaks back."""

import time
from pathlib import Path

from dbt.flags import get_flags
from dbt_common.events.functions import fire_event
from dbt_common.events.types import Note

from catchrate.locations import Locations

SECONDS_BETWEEN_UPDATES = 3


def locations() -> Locations:
    project = Path(get_flags().PROJECT_DIR)
    return Locations.of(Path() if project.resolve() == Path.cwd().resolve() else project)


def say(message: str) -> None:
    fire_event(Note(msg=f"    {message}"))


class Progress:
    """Speaks only once the work has taken a while, and then every few seconds."""

    def __init__(self, subject: str) -> None:
        self.subject, self._last = subject, time.monotonic()

    def __call__(self, message: str) -> None:
        if time.monotonic() - self._last > SECONDS_BETWEEN_UPDATES:
            say(f"{self.subject}: {message}")
            self._last = time.monotonic()
