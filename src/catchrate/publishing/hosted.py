"""Publish into a project's own database. dbt holds that file open, so it takes one transaction and not a rename."""

from pathlib import Path

import duckdb

from catchrate.errors import CatchrateError
from catchrate.publishing.history import TABLES
from catchrate.publishing.next_warehouse import PUBLISHED, drop_what_builds_replace
from catchrate.publishing.warehouse import last_published, remove_database
from catchrate.readers.source import Connection
from catchrate.sql import identifier, literal

_HISTORY = [f"history.{name}" for name in ("format", *TABLES)]


def take_history(connection: Connection, host: Path) -> None:
    """Into the next warehouse, which is attached."""
    with last_published(connection, host) as tables:
        connection.execute(f"create schema {PUBLISHED}.history")
        for name in filter(tables.__contains__, _HISTORY if "history.format" in tables else ()):
            connection.execute(f"create table {PUBLISHED}.{name} as from {tables[name]}")


def move_into_host(connection: Connection, next_warehouse: Path, host: Path) -> None:
    with connection.cursor() as own, last_published(own, host) as tables:
        [(name,)] = own.execute("select current_database()").fetchall()
        own.execute(f"attach {literal(next_warehouse)} as {PUBLISHED} (read_only); begin")
        try:
            drop_what_builds_replace(own)
            for table in _HISTORY if "history.format" in tables else ():
                own.execute(f"drop table if exists {table}")
            own.execute(f"copy from database {PUBLISHED} to {identifier(name)}; commit")
        except duckdb.CatalogException as error:
            own.rollback()
            raise CatchrateError(
                f"{host} has a table with the name of one of catchrate's, so nothing was published. Rename it, or set "
                f"CATCHRATE_OUTPUT to publish elsewhere. {str(error).splitlines()[0]}"
            ) from None
        finally:
            own.execute(f"detach {PUBLISHED}")
    remove_database(next_warehouse)
