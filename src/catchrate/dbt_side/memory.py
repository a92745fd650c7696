"""DuckDB would take most of the machine's memory before it spilled to disk, and leave none for the fits."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from typing import Any, TypeVar

import duckdb

from catchrate.readers.source import Connection

Result = TypeVar("Result")
# The materializations put this in each statement that may be run twice.
REPEATABLE = "/* repeatable */"
MANY_UNITS = 200_000
LARGEST_SHARE, BYTES_A_THREAD, BYTES_A_ROW, LEAST_BYTES = 0.35, 200e6, 45, 64e6


@dataclass
class Allowance:
    """It follows the size of the files, and not the number of indices. Until it is started, nothing is limited."""

    whole: int | None = None
    """DuckDB's own limit, from the machine or the profile."""
    usual: int = 0
    low: int = 0
    """For queries that work on a part of the units at a time."""
    _limit: int | None = None

    def start(self, connection: Connection) -> None:
        query = "select parse_formatted_bytes(current_setting('memory_limit')), current_setting('threads')"
        [(whole, threads)] = connection.execute(query).fetchall()
        self.whole, self.usual = whole, int(LARGEST_SHARE * whole)
        self.low = min(self.usual, int(BYTES_A_THREAD * threads))

    def fit_to_the_files(self, connection: Connection) -> None:
        query = """select coalesce(sum(estimated_size), 0) from duckdb_tables()
            where schema_name = 'raw' and table_name like '%/%'"""
        [(rows,)] = connection.execute(query).fetchall()
        self.usual = min(self.usual, self.low + BYTES_A_ROW * int(rows))

    def within(self, connection: Connection, job: Callable[[], Result]) -> Result:
        """Some queries cannot spill. Their job is run again with all the memory."""
        if self.whole:
            with self._held_to(connection, self.usual), suppress(duckdb.OutOfMemoryException):
                return job()
        return job()

    def held_low(self, connection: Connection) -> AbstractContextManager[None]:
        """Within a job, while Python needs the room."""
        return self._held_to(connection, self.low)

    def release(self, connection: Connection) -> None:
        """Drop the cached tables, before Python needs the room."""
        with self._held_to(connection, int(LEAST_BYTES)):
            pass

    @contextmanager
    def _held_to(self, connection: Connection, n_bytes: int) -> Iterator[None]:
        if self.whole is None:
            yield
            return
        before, self._limit = self._limit or self.whole, n_bytes
        _set_limit(connection, n_bytes)
        try:
            yield
        finally:
            self._limit = before
            _set_limit(connection, before)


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


def _set_limit(connection: Connection, n_bytes: int) -> None:
    with suppress(duckdb.OutOfMemoryException):  # What is in use cannot be dropped.
        connection.execute(f"set memory_limit = '{n_bytes} bytes'")
