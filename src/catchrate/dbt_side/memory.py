"""DuckDB would take most of the machine's memory before it spilled to disk, and leave none for the fits."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeVar

import duckdb

from catchrate.readers.source import Connection

Result = TypeVar("Result")
# The materializations put this in each statement that may be run twice.
REPEATABLE = "/* repeatable */"
MANY_UNITS = 200_000
LARGEST_SHARE, BYTES_A_THREAD, BYTES_A_ROW, LEAST_BYTES = 0.35, 200e6, 25, 64e6


@dataclass
class Allowance:
    """It follows the size of the files, and not the number of indices."""

    whole: int = 0
    """DuckDB's own limit, from the machine or the profile. With none, nothing is limited."""
    usual: int = 0

    def start(self, connection: Connection) -> None:
        [(self.whole,)] = connection.execute("select parse_formatted_bytes(current_setting('memory_limit'))").fetchall()
        self.usual = int(LARGEST_SHARE * self.whole)

    def fit_to_the_files(self, connection: Connection) -> None:
        query = """select current_setting('threads'), coalesce(sum(estimated_size), 0) from duckdb_tables()
            where schema_name = 'raw' and table_name like '%/%'"""
        [(threads, rows)] = connection.execute(query).fetchall()
        self.usual = min(self.usual, int(BYTES_A_THREAD * threads + BYTES_A_ROW * rows))

    def within(self, connection: Connection, job: Callable[[], Result]) -> Result:
        """Some queries cannot spill. Their job is run again with all the memory."""
        if self.whole:
            _limit(connection, self.usual)
            try:
                with suppress(duckdb.OutOfMemoryException):
                    return job()
            finally:
                _limit(connection, self.whole)
        return job()

    def release(self, connection: Connection) -> None:
        """Drop the cached tables, before Python needs the room."""
        if self.whole:
            [(before,)] = connection.execute("select current_setting('memory_limit')").fetchall()
            _limit(connection, int(LEAST_BYTES))
            connection.execute(f"set memory_limit = '{before}'")


class AllowedCursor:
    """dbt's cursor, with catchrate's own SQL models held to the allowance."""

    def __init__(self, cursor: Connection, allowance: Allowance) -> None:
        self._cursor, self._allowance = cursor, allowance

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cursor, name)

    def execute(self, sql: Any, *arguments: Any, **options: Any) -> Connection:
        if not (isinstance(sql, str) and REPEATABLE in sql):
            return self._cursor.execute(sql, *arguments, **options)
        with self._cursor.cursor() as beside:
            return self._allowance.within(beside, lambda: self._cursor.execute(sql, *arguments, **options))


def _limit(connection: Connection, n_bytes: int) -> None:
    with suppress(duckdb.OutOfMemoryException):  # What is in use cannot be dropped.
        connection.execute(f"set memory_limit = '{n_bytes} bytes'")
