"""Positions written with a hemisphere or in degrees and minutes: 35S, 27 30.5 N, W 88°15'30"."""

import re

from catchrate.sql import literal

_NUMBER = "[0-9]+(?:[.,][0-9]+)?"
_PARTS = f"({_NUMBER}) ?[°º]?(?:[ :-]? ?({_NUMBER}) ?['′’]?(?:[ :-]? ?({_NUMBER}) ?(?:[\"″”]|'')?)?)?"
_PATTERN = literal(f"^(?:([NSEW-]) ?)?{_PARTS} ?([NSEW])?$")
_COLUMN = re.compile(r"(?:\w+_|shoot|haul|start|end)?(?:(lat)(?:itude)?|(lon)(?:g|gitude)?)[0-9]*(?:_\w+)?")


def axis_named(column: str) -> str | None:
    """latitude or longitude, when the column's name says so."""
    named = _COLUMN.fullmatch(column)
    return None if named is None else "latitude" if named[1] else "longitude"


def degrees_sql(text: str, axis: str) -> str:
    """SQL for signed decimal degrees. NULL for anything else, such as 75 minutes or a latitude that is west."""
    positive, negative = ("N", "S") if axis == "latitude" else ("E", "W")
    parts = f"regexp_extract(upper({text}), {_PATTERN}, ['before', 'd', 'm', 's', 'after'])"
    d, m, s = (f"coalesce(try_cast(replace(p.{name}, ',', '.') as double), 0)" for name in "dms")
    is_whole = f"(p.m = '' or {d} % 1 = 0) and (p.s = '' or {m} % 1 = 0)"
    sign = f"case when p.before || p.after in ('', '{positive}') then 1 "
    sign += f"when p.before || p.after in ('-', '{negative}') then -1 end"
    is_valid = f"p.d != '' and {m} < 60 and {s} < 60 and {is_whole}"
    value = f"case when {is_valid} then ({sign}) * ({d} + {m} / 60 + {s} / 3600) end"
    return f"list_transform([{parts}], lambda p: {value})[1]"
