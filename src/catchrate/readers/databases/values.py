"""A driver's Python values as Arrow columns of the types that a file would give."""

import re
from collections.abc import Sequence
from datetime import time, timedelta
from decimal import Decimal
from typing import Any

import pyarrow as pa

# Past this a double cannot tell one key from the next.
_LARGEST_EXACT = 2**53
_LIKE_THOUSANDS = re.compile(r"-?[1-9][0-9]{0,2}\.[0-9]{3}")


def column_of(values: Sequence[Any]) -> pa.Array:
    first = next((value for value in values if value is not None), None)
    try:
        if isinstance(first, Decimal):
            return _of_decimals(values)
        if first is None or type(first).__module__ in ("builtins", "datetime"):
            column = pa.array(values)
            # Arrow takes a number among dates for a date, and text among bytes for bytes.
            is_mixed = pa.types.is_temporal(column.type) and len(set(map(type, values)) - {type(None)}) > 1
            if not (is_mixed or pa.types.is_nested(column.type) or pa.types.is_binary(column.type)):
                return column
    except (pa.ArrowException, OverflowError, TypeError, ValueError):
        pass  # A SQLite column may hold values of any types.
    return as_text(values)


def as_text(values: Sequence[Any]) -> pa.Array:
    return pa.array([None if value is None else _text(value) for value in values], pa.string())


def _of_decimals(values: Sequence[Any]) -> pa.Array:
    """As doubles, unless that would lose digits of a whole number."""
    numbers = [None if value is None else float(value) for value in values]
    if not any(number and _LARGEST_EXACT <= abs(number) < float("inf") for number in numbers):
        return pa.array(numbers, pa.float64())
    return as_text(values)


def _text(value: object) -> str:
    if isinstance(value, bytes | memoryview):
        return value.hex()
    if isinstance(value, timedelta):
        return f"{value.total_seconds() / 3600} hours"
    if isinstance(value, time):
        return value.replace(tzinfo=None).isoformat()
    if not isinstance(value, float | Decimal):
        return str(value)
    text = re.sub(r"\.0+$", "", format(value, "f") if isinstance(value, Decimal) else repr(value))
    # Beside text with a decimal comma, 1.234 would be read as 1234.
    return f"{text}0" if _LIKE_THOUSANDS.fullmatch(text) else text
