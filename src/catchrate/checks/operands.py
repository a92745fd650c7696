"""Put a column and the values that a suite compares it with into one form.

YAML has no dates or times here, and Great Expectations compares only like with like.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

from catchrate.checks.frames import LARGEST_EXACT_FLOAT
from catchrate.readers.source import Connection
from catchrate.sql import identifier

BOUNDS = ("min_value", "max_value")
EPOCH = datetime(1970, 1, 1)
TICK = timedelta(microseconds=1)
_DAY = re.compile(r"(\d{4})-(\d\d?)-(\d\d?)")
_CLOCK = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
# Other bounds are on a count, a length or a share, and say nothing of the column's type.
_BOUNDS_VALUES = re.compile(r"expect_column_(values|min|max|mean|median)_to_be_between")


@dataclass(frozen=True)
class Operands:
    kwargs: dict[str, Any]
    stand_ins: dict[str, str] = field(default_factory=dict)
    """A column's key in `kwargs` → the SQL that is checked in its place."""
    show: Callable[[Any], str] = str
    """Turns an observed value back into the column's terms."""


def reads_text(expectation_type: str) -> bool:
    return any(word in expectation_type for word in ("regex", "value_lengths", "strftime", "parseable", "json"))


def kinds_of_bounds(expectation_type: str, kwargs: dict[str, Any]) -> set[str]:
    """How the readers must type a column for these bounds to apply."""
    bounds = [str(kwargs[key]) for key in BOUNDS if kwargs.get(key) is not None]
    if expectation_type in ("expect_column_sum_to_be_between", "expect_column_stdev_to_be_between"):
        return {"number"}
    if not _BOUNDS_VALUES.fullmatch(expectation_type):
        return set()
    forms = (("date", _DAY.match), ("time", _CLOCK.fullmatch), ("number", _NUMBER.fullmatch))
    return {kind for kind, matches in forms if any(map(matches, bounds))}


def matched(connection: Connection, rows: str, expectation_type: str, kwargs: dict[str, Any]) -> Operands:
    """Raises ValueError for a value that the column cannot be compared with."""
    if isinstance(pairs := kwargs.get("value_pairs_set"), list) and {"column_A", "column_B"} <= kwargs.keys():
        if not all(isinstance(pair, list) and len(pair) == 2 for pair in pairs):
            raise ValueError("value_pairs_set must be a list of pairs, such as [[1, north], [2, south]]")
        sql_a, a = _set(connection, rows, kwargs["column_A"], [pair[0] for pair in pairs])
        sql_b, b = _set(connection, rows, kwargs["column_B"], [pair[1] for pair in pairs])
        stand_ins = {key: sql for key, sql in (("column_A", sql_a), ("column_B", sql_b)) if sql}
        return Operands(kwargs | {"value_pairs_set": list(zip(a, b, strict=True))}, stand_ins)
    if "column" not in kwargs:
        return Operands(kwargs)
    column, kind = identifier(kwargs["column"]), _kind(connection, rows, kwargs["column"])
    if reads_text(expectation_type) and kind not in ("text", "boolean"):
        return Operands(kwargs, {"column": f"{column}::varchar"})
    if _BOUNDS_VALUES.fullmatch(expectation_type) and kind in ("date", "time"):
        return _time_bounds(column, kind, kwargs)
    if expectation_type == "expect_column_values_to_be_between" and kind == "number":
        return _exact_bounds(column, kwargs)
    if isinstance(given := kwargs.get("value_set"), list):
        sql, members = _set(connection, rows, kwargs["column"], given)
        return Operands(kwargs | {"value_set": members}, {"column": sql} if sql else {})
    return Operands(kwargs)


def _kind(connection: Connection, rows: str, name: str) -> str:
    stored = str(connection.sql(f"select {identifier(name)} from ({rows})").types[0])
    if stored.startswith(("DATE", "TIMESTAMP")):
        return "date"
    if stored.startswith(("TIME", "INTERVAL")):
        return "time"
    return "text" if stored.startswith(("VARCHAR", "ENUM")) else "boolean" if stored == "BOOLEAN" else "number"


def _exact_bounds(column: str, kwargs: dict[str, Any]) -> Operands:
    """Great Expectations rounds a bound to a float. Past 2**53 it gets each value's side of the bounds instead."""
    bounds = {key: kwargs[key] for key in BOUNDS if kwargs.get(key) is not None}
    values = bounds.values()
    if not all(isinstance(v, int | float) for v in values) or all(abs(v) < LARGEST_EXACT_FLOAT for v in values):
        return Operands(kwargs)
    sides = {key: sum((bound > v) - (bound < v) for v in values) for key, bound in bounds.items()}
    sql = " + ".join(f"({column} > {v})::int - ({column} < {v})::int" for v in values)
    return Operands(kwargs | sides, {"column": sql})


def _time_bounds(column: str, kind: str, kwargs: dict[str, Any]) -> Operands:
    """As microseconds: Great Expectations takes no time of day as a bound."""
    bounds = {}
    for key in BOUNDS:
        if (value := kwargs.get(key)) is not None:
            span = _instant(value) - EPOCH if kind == "date" else _clock(value)
            # A date alone is the whole day: `max_value` lets it all in, and a strict `min_value` keeps it all out.
            is_strict = bool(kwargs.get(f"strict_{key[:3]}"))
            if _DAY.fullmatch(str(value)) and (key == "max_value") != is_strict:
                span += timedelta(days=1) - TICK
            bounds[key] = span // TICK

    def show(ticks: Any) -> str:
        return str(EPOCH + ticks * TICK if kind == "date" else ticks * TICK).removesuffix(" 00:00:00")

    return Operands(kwargs | bounds, {"column": f"epoch_us({column}{'::timestamp' * (kind == 'date')})"}, show)


def _instant(value: Any) -> datetime:
    day, _, clock = str(value).replace("T", " ").partition(" ")
    if (parts := _DAY.fullmatch(day)) and (not clock or _CLOCK.fullmatch(clock)):
        try:
            return datetime(int(parts[1]), int(parts[2]), int(parts[3])) + _clock(clock or "0:00")
        except (ValueError, OverflowError):
            pass
    raise ValueError(
        f"the column holds dates, so write {_brief(value)} like 2003-12-31 or 2003-12-31 18:30, with no zone"
    )


def _clock(value: Any) -> timedelta:
    if not (parts := _CLOCK.fullmatch(str(value))):
        raise ValueError(f"the column holds times, so write {_brief(value)} like 18:30 or 18:30:15")
    return timedelta(hours=int(parts[1]), minutes=int(parts[2]), seconds=float(parts[3] or 0))


def _brief(value: Any) -> str:
    return "each value" if isinstance(value, list | dict) else f"'{str(value)[:40]}'"


def _set(connection: Connection, rows: str, name: str, values: list[Any]) -> tuple[str | None, list[Any]]:
    """The column's stand-in, if it needs one, and the members. Dates and times are compared as text."""
    column, kind = identifier(name), _kind(connection, rows, name)
    if kind == "date":
        form = "%Y-%m-%d" if all(_DAY.fullmatch(str(value)) for value in values) else "%Y-%m-%d %H:%M:%S"
        return f"strftime({column}::timestamp, '{form}')", [_instant(value).strftime(form) for value in values]
    if kind == "time":
        seconds = [int(_clock(value).total_seconds()) for value in values]
        members = [f"{s // 3600:02}:{s // 60 % 60:02}:{s % 60:02}" for s in seconds]
        return f"to_seconds(epoch_us({column}) // 1000000)::varchar", members
    return None, _members(connection, rows, name, kind, values)


def _members(connection: Connection, rows: str, name: str, kind: str, values: list[Any]) -> list[Any]:
    """In YAML 1 is a number and 01 is text, whatever the column is."""
    present = set()
    if kind == "text" and any(str(value).startswith("0") for value in values):
        query = f"select distinct {identifier(name)} from ({rows}) where {identifier(name)} like '0%'"
        present = {code for (code,) in connection.sql(query).fetchall()}

    def member(value: Any) -> Any:
        text = str(value)
        if kind == "text" and text.isdecimal() and text not in present:
            return text.lstrip("0") or "0"  # As the readers spell a code.
        if kind == "text" and isinstance(value, int | float):
            return text.lower()
        if kind == "number" and isinstance(value, str) and _NUMBER.fullmatch(text):
            return int(text) if text.lstrip("+-").isdecimal() else float(text)
        return {"true": True, "false": False}.get(text.lower(), value) if kind == "boolean" else value

    return [member(value) for value in values]
