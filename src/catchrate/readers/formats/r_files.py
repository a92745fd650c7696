"""A data frame in an .rds or .RData file, of which only the used columns are converted."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from catchrate.errors import InputError, listed, suggest
from catchrate.readers.columns.headers import column_names
from catchrate.readers.formats.r_objects import attributes, read_objects, texts
from catchrate.readers.formats.typed_files import DAY, NO_ZONE, Floats, InMemorySource, dates, timestamps
from catchrate.spec.dataset import File

_UNITS = {"secs": "seconds", "mins": "minutes"}
DEEPEST_LIST = 3


class SeveralFrames(InputError):
    def __init__(self, path: Path, names: list[str]) -> None:
        super().__init__(f"{path} has the data frames {listed(names, 25)}. Name one with `table` in the spec.")
        self.names = names


class RSource(InMemorySource):
    def __init__(self, path: Path, options: File, required: set[str]) -> None:
        super().__init__(path, options)
        objects, declared = read_objects(path)
        self._encodings = [options.encoding] if options.encoding else ["utf-8", declared or "utf-8"]
        frames = dict(self._frames_in(objects, DEEPEST_LIST))
        # A fitted model is a list with a data frame in it, so those that stand alone come first.
        if options.table is None:
            frames = {name: frames[name] for name in frames if name in objects} or frames
        if not frames:
            raise InputError(f"{path} does not hold a data frame. Save one with saveRDS().")
        self.table = "" if "" in frames else self._choose_frame(frames, required - set(self.constants))
        self._frame = frames[self.table]
        self.headers = self._labels(self._frame, "names")
        self.format = f"R, data frame '{self.table}'" if self.table else "R"

    def _frames_in(self, objects: dict[str, Any], depth: int) -> Iterator[tuple[str, Any]]:
        """One in a list is named as R would reach it, such as survey$hauls."""
        for name, value in objects.items():
            if "data.frame" in self._labels(value, "class"):
                yield name, value
            elif depth and value.info.type.name == "VEC":
                labels = self._labels(value, "names") or [""] * len(value.value)
                names = (f"{name}${label or number}".removeprefix("$") for number, label in enumerate(labels, 1))
                yield from self._frames_in(dict(zip(names, value.value, strict=True)), depth - 1)

    def _choose_frame(self, frames: dict[str, Any], required: set[str]) -> str:
        if (wanted := self.options.table) is not None:
            holding = [wanted] if wanted in frames else [name for name in frames if name.lower() == wanted.lower()]
            holding = holding or [name for name in frames if name.lower().endswith(f"${wanted.lower()}")]
            if not holding:
                raise InputError(f"{self.path} has no data frame '{wanted}'. {suggest(wanted, frames)}")
        else:
            columns = {name: set(column_names(self._labels(f, "names"), self.rename)) for name, f in frames.items()}
            holding = [name for name in frames if required <= columns[name] or len(frames) == 1]
        if len(holding) != 1:
            raise SeveralFrames(self.path, list(frames))
        return holding[0]

    def _texts(self, vector: Any) -> list[str | None]:
        try:
            return texts(vector, self._encodings)
        except (UnicodeError, LookupError):
            raise InputError(
                f"{self.path} has text that is not {self._encodings[0]}. Name its `encoding`, such as cp1252."
            ) from None

    def _labels(self, value: Any, attribute: str) -> list[str]:
        found = attributes(value).get(attribute)
        return [text or "" for text in self._texts(found)] if found and found.info.type.name == "STR" else []

    def _zone(self, column: Any) -> str | None:
        return next(iter(self._labels(column, "tzone")), None)

    def fault(self, position: int) -> str | None:
        column = self._frame.value[position]
        classes, shape = self._labels(column, "class"), attributes(column).get("dim")
        if "POSIXlt" in classes:
            return None
        if shape is not None and (width := int(np.prod(shape.value[1:]))) != 1:
            return f"it is a matrix of {width} columns. In R, make the one that you need a column of its own."
        if column.info.type.name not in ("LGL", "INT", "REAL", "STR"):
            held = "a data frame" if "data.frame" in classes else "a list" if column.info.type.name == "VEC" else None
            return (
                f"it is {held or 'of a type that cannot be read'}. In R, make it a plain column with one number, "
                "text or date in each row."
            )
        if "Period" in classes and any(np.any(_floats(attributes(column)[part]) > 0) for part in ("year", "month")):
            return "it is a period of months or years, which vary in length. In R, convert it with as.duration()."
        return NO_ZONE if "POSIXct" in classes and not (self.options.time_zone or self._zone(column)) else None

    def read_columns(self, positions: dict[str, int]) -> tuple[int, dict[str, pa.Array]]:
        columns = {name: self._converted(name, self._frame.value[i]) for name, i in positions.items()}
        if columns:
            return len(next(iter(columns.values()))), columns
        rows = attributes(self._frame)["row.names"].value
        # R saves the row names 1 to n as (NA, ±n).
        return abs(int(rows[1])) if np.ma.is_masked(rows) else len(rows), columns

    def _converted(self, name: str, column: Any) -> pa.Array:
        classes, values = self._labels(column, "class"), column.value
        if "haven_labelled_spss" in classes:
            return self._without_declared_missing(column)
        if column.info.type.name == "STR":
            return pa.array(self._texts(column), pa.string())
        if "factor" in classes:
            return pa.array(self._texts(attributes(column)["levels"]), pa.string()).take(pa.array(values - 1))
        if "Date" in classes:
            return dates(_floats(column))
        if "POSIXct" in classes:
            return self.local_times(name, timestamps(_floats(column)), self._zone(column))
        if "POSIXlt" in classes:
            return self._broken_down_times(name, column)
        if {"difftime", "ITime", "Duration"} & set(classes):
            [unit] = self._labels(column, "units") or ["secs"]
            return self.elapsed(name, _floats(column), _UNITS.get(unit, unit))
        if "Period" in classes:
            days, hours, minutes = (_floats(attributes(column)[part]) for part in ("day", "hour", "minute"))
            return self.elapsed(name, days * DAY + hours * 3_600 + minutes * 60 + _floats(column), "seconds")
        if "integer64" in classes:
            bits = np.asarray(values).view(np.int64)
            return pa.array(bits, mask=bits == np.iinfo(np.int64).min)
        return pa.array(_floats(column), from_pandas=True) if values.dtype.kind == "f" else pa.array(values)

    def _without_declared_missing(self, column: Any) -> pa.Array:
        """haven keeps SPSS's codes for a missing value beside the values, and is.na() heeds them."""
        codes, span = (attributes(column).get(name) for name in ("na_values", "na_range"))
        if column.info.type.name == "STR":
            missing = self._labels(column, "na_values")
            return pa.array([None if text in missing else text for text in self._texts(column)], pa.string())
        values, (low, high) = _floats(column), _floats(span) if span else (np.inf, np.inf)
        is_declared = np.isin(values, _floats(codes) if codes else []) | ((values >= low) & (values <= high))
        return pa.array(values, mask=is_declared | np.isnan(values))

    def _broken_down_times(self, name: str, column: Any) -> pa.Array:
        """A POSIXlt holds what the clock showed, so it needs no zone."""
        import pandas as pd

        fields = dict(zip(self._labels(column, "names"), column.value, strict=True))
        year, month, day, hour, minute, second, summer = np.broadcast_arrays(
            *(_floats(fields[field]) for field in ("year", "mon", "mday", "hour", "min", "sec", "isdst"))
        )
        months = (year - 70) * 12 + month
        first_day = np.nan_to_num(months).astype(np.int64).astype("datetime64[M]").astype("datetime64[D]")
        days = np.where(np.isnan(months), np.nan, first_day.astype(np.int64)) + day - 1
        clock = timestamps(days * DAY + hour * 3_600 + minute * 60 + second)
        if not (zone := self._zone(column)) or self.options.time_zone in (None, zone):
            return clock
        instants = pd.DatetimeIndex(clock.to_pandas()).tz_localize(zone, summer > 0, "shift_forward")
        return self.local_times(name, pa.array(instants.tz_convert(None)), zone)


def _floats(vector: Any) -> Floats:
    values = np.ma.filled(np.ma.asarray(vector.value).astype(float), np.nan)
    # R's NA is a signalling NaN, at which numpy's arithmetic warns.
    return np.where(np.isnan(values), np.nan, values)
