"""What the files that carry their own column types have in common: time zones, clock times and durations."""

from abc import abstractmethod
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from catchrate.errors import InputError
from catchrate.readers.columns.headers import column_names, snake_case
from catchrate.readers.source import Connection, Source, stage_arrow

Floats = NDArray[np.floating[Any]]
DAY = 86_400
SECONDS_IN = {"seconds": 1, "minutes": 60, "hours": 3_600, "days": DAY, "weeks": 7 * DAY}
NO_ZONE = (
    "it holds instants but not their time zone, so their local dates and hours are unknown. Add the zone in which "
    "they were recorded to the dataset, such as `time_zone: America/Chicago` or `time_zone: UTC`."
)


class TypedSource(Source):
    def fault(self, position: int) -> str | None:
        """Why a column cannot be read. That matters only if the spec uses it."""
        return None

    @property
    def unreadable(self) -> dict[str, str]:
        names = column_names(self.headers, self.rename)
        return {name: fault for position, name in enumerate(names) if (fault := self.fault(position))}

    def refuse_unreadable(self, positions: dict[str, int]) -> None:
        for name, position in positions.items():
            if fault := self.fault(position):
                raise InputError(f"{self.path}, column '{name}': {fault}")

    def note(self, sentence: str) -> None:
        if sentence not in self.notes:
            self.notes.append(sentence)

    def zone_for(self, name: str, recorded: str | None) -> str:
        zone = self.options.time_zone or recorded
        assert zone, "A column with no zone has a fault."
        self.note(f"Column '{name}' is read as the time in {zone}.")
        return zone

    def local_times(self, name: str, instants: pa.Array, recorded: str | None) -> pa.Array:
        import pandas as pd

        zone = self.zone_for(name, recorded)
        try:
            local = pd.DatetimeIndex(instants.to_numpy(zero_copy_only=False), tz="UTC").tz_convert(zone)
        except (KeyError, ValueError):
            raise self.unknown_zone(name, zone) from None
        return pa.array(local.tz_localize(None))

    def unknown_zone(self, name: str, zone: str) -> InputError:
        return InputError(
            f"{self.path}, column '{name}': its time zone '{zone}' is not known. Add one that is to the dataset, "
            "such as `time_zone: America/Chicago`."
        )

    def elapsed(self, name: str, values: Floats, unit: str) -> pa.Array:
        """R and SAS keep clock times and durations alike, as a count. What no clock can show is a duration."""
        declared = {snake_case(column): kind for column, kind in (self.options.types or {}).items()}.get(name)
        if declared == "number" or (declared is None and name in self.used_as_numbers):
            self.note(f"Column '{name}' is read as a number of {unit}.")
            return pa.array(values, from_pandas=True)
        seconds = values * SECONDS_IN[unit]
        is_duration = np.any((seconds < 0) | (seconds >= DAY))
        return microseconds(seconds).cast(pa.duration("us") if is_duration else pa.time64("us"))


class InMemorySource(TypedSource):
    @abstractmethod
    def read_columns(self, positions: dict[str, int]) -> tuple[int, dict[str, pa.Array]]:
        """The number of rows, and the given columns."""

    def stage(self, connection: Connection, positions: dict[str, int], table: str) -> None:
        self.refuse_unreadable(positions)
        n_rows, columns = self.read_columns(positions)
        stage_arrow(connection, pa.table({"_row": np.arange(1, n_rows + 1), **columns}), table)


def microseconds(seconds: Floats) -> pa.Array:
    is_missing = ~np.isfinite(seconds)
    return pa.array(np.rint(np.where(is_missing, 0, seconds) * 1e6).astype(np.int64), mask=is_missing)


def timestamps(seconds_since_1970: Floats) -> pa.Array:
    return microseconds(seconds_since_1970).cast(pa.timestamp("us"))


def dates(days_since_1970: Floats) -> pa.Array:
    """A fraction of a day is kept as the time of day."""
    times = timestamps(np.round(days_since_1970 * DAY, 3))
    days = times.cast(pa.date32())
    return times if pc.any(pc.not_equal(days.cast(times.type), times)).as_py() else days
