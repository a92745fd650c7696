"""Keys, years and codes in a large text file. As integers they need no more reading, and take a third of the room."""

from collections.abc import Sequence

import duckdb

from catchrate.readers.source import Connection
from catchrate.sql import identifier

ROWS_TRIED = 20_000


def stage_with_integers(connection: Connection, rows: str, names: Sequence[str], table: str) -> bool:
    """Make a temporary table of the `rows` of text, in which those of the named columns that hold integers are typed.

    Nothing may be lost by it: 007, 1e3 and a blank keep a column as text. False if no table was made, because no column
    starts with integers, or one that does goes on otherwise.
    """
    columns = list(map(identifier, names))
    if not columns:
        return False
    tests = ", ".join(f"bool_and({_is_integer(column)})" for column in columns)
    [passed] = connection.execute(f"select {tests} from ({rows} limit {ROWS_TRIED})").fetchall()
    typed = ", ".join(
        f"if({_is_integer(column)}, try_cast({column} as bigint), error('no integer')) as {column}"
        for column, is_integer in zip(columns, passed, strict=True)
        if is_integer
    )
    if not typed:
        return False
    try:
        connection.execute(f"create or replace temp table {table} as select * replace ({typed}) from ({rows})")
    except duckdb.InvalidInputException:
        return False
    return True


def _is_integer(text: str) -> str:
    return f"coalesce(try_cast({text} as bigint)::varchar = {text} and strlen({text}) <= 18, false)"
