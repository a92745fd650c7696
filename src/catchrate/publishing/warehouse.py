"""Opening the two DuckDB files: dbt's work database, and the published warehouse."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb

from catchrate.errors import CatchrateError
from catchrate.locations import WORK
from catchrate.sql import identifier, literal

OFFLINE: dict[str, Any] = {"autoinstall_known_extensions": False}
# Division by zero gives NULL, as a missing value does. NaN would pass any filter of the form x > limit.
SETTINGS = OFFLINE | {"ieee_floating_point_ops": False, "error_on_division_by_zero": False}
# Each group of rows is compressed while it is still in the processor's cache.
SETTINGS |= {"write_buffer_row_group_count": 1}
# Many BI drivers are DuckDB 1.x clients, which refuse newer files.
PUBLISHED_SETTINGS = OFFLINE | {"storage_compatibility_version": "v1.0.0"}
# DuckDB's words, on Unix and on Windows. The message also holds the path, which could be any words.
LOCKED = re.compile(r"Could not set lock on file|being used by another process|File is already open in")


def open_warehouse(path: Path, read_only: bool = False) -> duckdb.DuckDBPyConnection:
    try:
        return duckdb.connect(str(path), read_only=read_only, config=PUBLISHED_SETTINGS)
    except (duckdb.Error, UnicodeError) as error:
        _refuse_if_locked(path, error)
        if not read_only and not os.access(path if path.exists() else path.parent, os.W_OK):
            raise _not_writable(f"{path} is read-only") from None
        raise damaged(path, error) from None


def beside(connection: duckdb.DuckDBPyConnection) -> duckdb.DuckDBPyConnection:
    """Another connection, for which catchrate's schemas need no database's name."""
    other = connection.cursor()
    if other.execute(f"from duckdb_databases() where database_name = '{WORK}'").fetchall():
        other.execute(f"use {WORK}")
    return other


@contextmanager
def last_published(connection: duckdb.DuckDBPyConnection, warehouse: Path | None) -> Iterator[dict[str, str]]:
    """Its tables by schema.name, as this connection can read them."""
    if warehouse is None or not warehouse.exists():
        yield {}
        return
    is_open = (name := name_if_open(connection, warehouse)) is not None
    try:
        if not is_open:
            settle(warehouse)
            connection.execute(f"attach {literal(warehouse)} as {(name := 'last_published')} (read_only)")
        tables = connection.execute(
            "select schema_name, table_name from duckdb_tables() where database_name = ?", [name]
        )
        yield {f"{schema}.{table}": f"{identifier(str(name))}.{schema}.{table}" for schema, table in tables.fetchall()}
    except (duckdb.IOException, duckdb.SerializationException, OSError) as error:
        raise damaged(warehouse, error) from None
    finally:
        connection.execute("detach database if exists last_published")


def name_if_open(connection: duckdb.DuckDBPyConnection, path: Path) -> str | None:
    databases = connection.execute("select database_name, path from duckdb_databases() where path is not null")
    return next((name for name, its in databases.fetchall() if Path(its).resolve() == path.resolve()), None)


def settle(warehouse: Path) -> None:
    """Fold in the write-ahead log that a crashed writer left. Without one, readers are no hindrance."""
    open_warehouse(warehouse, read_only=not warehouse.with_name(f"{warehouse.name}.wal").exists()).close()


def damaged(path: Path, error: Exception) -> CatchrateError:
    return CatchrateError(
        f"{path} is damaged or cannot be read ({error}). It holds the run history, so it was left alone: restore it "
        "from a backup, or move it aside to start a new history."
    )


def prepare_work_database(path: Path, config: Mapping[str, Any]) -> None:
    """The work database holds nothing that a build cannot make again, so a damaged one is replaced."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        for folder in (each for each in path.parents[:2] if not os.access(each, os.W_OK)):
            raise _not_writable(f"{folder} is read-only")
        with duckdb.connect(str(path), config=dict(config)) as work:
            _read_kept_tables(work)
    except OSError as error:
        raise _not_writable(error) from None
    except duckdb.ConnectionException:
        return  # This process has it open already.
    except (duckdb.Error, UnicodeError) as error:
        _refuse_if_locked(path, error)
        remove_database(path)


def _not_writable(reason: object) -> CatchrateError:
    return CatchrateError(
        f"The output folder cannot be made or written ({reason}). Change its permissions, or set CATCHRATE_OUTPUT."
    )


def remove_database(path: Path) -> None:
    for part in (path, path.with_name(f"{path.name}.wal")):
        part.unlink(missing_ok=True)


def _read_kept_tables(work: duckdb.DuckDBPyConnection) -> None:
    """DuckDB finds a damaged block only on reading it. A build reads schema raw, and replaces the other tables."""
    tables = "select schema_name, table_name from duckdb_tables() where database_name = current_database()"
    queries = []
    for schema, name in work.execute(tables).fetchall():
        relation = f"{identifier(schema)}.{identifier(name)}"
        queries.append(f"select count(*) from pragma_storage_info({literal(relation)})")
        queries += [f"select max(hash(columns(*))) from {relation}"] * (schema == "raw")
    for query in queries:
        work.execute(query).fetchall()


def _refuse_if_locked(path: Path, error: Exception) -> None:
    if LOCKED.search(str(error)):
        holder = re.search(r"(?:held in|already open in)\s+(.*?\(PID \d+\))", str(error), re.DOTALL)
        raise CatchrateError(
            f"{path} is locked by another program{f': {holder[1]}' if holder else ''}. Close that program's "
            "connection (a SQL client, a notebook or another build) and try again. A read-only connection does not "
            "stop a build."
        ) from None
