"""What the running command tells the steps of a build, and how they speak back."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from catchrate.dbt_side.memory import Allowance
from catchrate.dbt_side.own_models import OwnModels
from catchrate.locations import Locations
from catchrate.publishing.next_warehouse import NextWarehouse
from catchrate.spec.study import Study

SECONDS_BETWEEN_UPDATES = 3


@dataclass
class Trial:
    """`catchrate check` or `catchrate preview`, which run the build's models but publish nothing."""

    only: str | None = None
    """The index to fit. With none, every index is prepared and none is fitted."""
    indices: list[str] = field(default_factory=list)
    datasets: list[str] = field(default_factory=list)
    """Those that the last run needed."""
    study: Study | None = None
    """The specs of the last run, with any values that came from the records."""
    paths_read: set[Path] = field(default_factory=set)


@dataclass
class Command:
    places: Locations = Locations.of(Path())
    say: Callable[[str], None] = print
    own_models: OwnModels = field(default_factory=OwnModels)
    trial: Trial | None = None
    study: Study | None = None
    """The specs, if they have been read already."""
    allowance: Allowance = field(default_factory=Allowance)
    with_records: NextWarehouse | None = None
    """The next warehouse, if its records were written during a fit."""
    is_whole_build: bool = False
    """`dbt build` with no selection, which is meant to publish."""
    has_no_rows: bool = False
    """`dbt build --empty`, which binds the specs and the SQL, and fits and publishes nothing."""


# dbt passes a Python model nothing but its refs, so the hook and the plugin leave the rest here.
command = Command()


class Progress:
    """Speaks only once the work has taken a while, and then every few seconds."""

    def __init__(self, subject: str) -> None:
        self.subject, self._last = subject, time.monotonic()

    def __call__(self, message: str) -> None:
        if time.monotonic() - self._last > SECONDS_BETWEEN_UPDATES:
            command.say(f"{self.subject}: {message}")
            self._last = time.monotonic()
