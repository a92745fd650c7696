"""The run history in schema `history` of the published warehouse. docs/builds.md describes the format."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa
import pyarrow.compute as pc

from catchrate.errors import CatchrateError
from catchrate.publishing.warehouse import OFFLINE, last_published
from catchrate.readers.source import Connection

FORMAT_VERSION = 2
TABLES = {
    "indices": """run_id varchar, run_number integer, built_at timestamp, versions varchar, index_id varchar,
        status varchar, message varchar, spec varchar, inputs varchar""",
    "index_values": """run_id varchar, index_id varchar, year integer, status varchar, n_units bigint,
        n_positive bigint, nominal_cpue double, index_value double, se double, cv double, log_se double,
        lower double, upper double, relative_index double""",
    # An earlier release leaves this one alone, so it needs no new format.
    "failures": "started_at timestamp, failed_steps varchar",
}
# Format 2 adds this to index_values. A history stays in format 1 until an index has steps.
STEP = "step integer default 1"


@dataclass(frozen=True)
class Run:
    """One index in one run."""

    id: str
    number: int
    built_at: datetime
    versions: dict[str, str]
    spec: dict[str, Any]
    inputs: dict[str, str]
    values: list[dict[str, Any]]


def runs_of(warehouse: Path, index_id: str) -> list[Run]:
    """Those in which it had values, the earliest first."""
    stored, runs = _read(warehouse), []
    rows = {name: table.filter(pc.field("index_id") == index_id).to_pylist() for name, table in stored.items()}
    for run in sorted(rows.get("indices", ()), key=lambda row: row["run_number"]):
        spec, versions, inputs = (json.loads(run[name]) for name in ("spec", "versions", "inputs"))
        common = {"step": 1, "time_step": spec.get("index", {}).get("time_step", "year")}
        if values := [common | row for row in rows["index_values"] if row["run_id"] == run["run_id"]]:
            values.sort(key=lambda row: (row["year"], row["step"]))
            runs.append(Run(run["run_id"], run["run_number"], run["built_at"], versions, spec, inputs, values))
    return runs


def copy_history(connection: Connection, warehouse: Path | None) -> int:
    """Copy the history into the work database's schema raw, for the marts. Returns the last run's number."""
    connection.execute("create schema if not exists raw")
    with last_published(connection, warehouse) as tables:
        has_history = _has_history(connection, tables, warehouse)
        for name, columns in (TABLES | {"index_values": f"{TABLES['index_values']}, {STEP}"}).items():
            connection.execute(f"create or replace table raw.history_{name} ({columns})")
            if has_history and (stored := tables.get(f"history.{name}")):
                connection.execute(f"insert into raw.history_{name} by name from {stored}")
    return int(connection.execute("select coalesce(max(run_number), 0) from raw.history_indices").fetchall()[0][0])


def _read(warehouse: Path) -> dict[str, pa.Table]:
    with duckdb.connect(config=OFFLINE) as connection, last_published(connection, warehouse) as tables:
        names = ("indices", "index_values") if _has_history(connection, tables, warehouse) else ()
        return {name: connection.sql(f"from {tables[f'history.{name}']}").to_arrow_table() for name in names}


def _has_history(connection: Connection, tables: Mapping[str, str], warehouse: Path | None) -> bool:
    if "history.format" not in tables:
        return False
    [(version,)] = connection.execute(f"select version from {tables['history.format']}").fetchall()
    if version > FORMAT_VERSION:
        raise CatchrateError(
            f"{warehouse} holds run history in format {version}, and this catchrate knows format "
            f"{FORMAT_VERSION}. Upgrade catchrate; the file was left alone."
        )
    return True


def append_run(connection: Connection, database: str, run: str) -> None:
    """Add this run to the attached `database`. `run` is the query of int_run_indices."""
    history = f"{database}.history"
    connection.execute(f"create schema if not exists {history}")
    connection.execute(f"create table if not exists {history}.format as select 1 as version")
    for name, columns in TABLES.items():
        connection.execute(f"create table if not exists {history}.{name} ({columns})")
    if connection.execute("from marts.index_values where time_step != 'year' limit 1").fetchall():
        connection.execute(f"alter table {history}.index_values add column if not exists {STEP}")
        connection.execute(f"update {history}.format set version = 2")
    values = "from marts.index_values"
    failures = f"from raw.history_failures except from {history}.failures"
    for name, rows in zip(TABLES, (run, values, failures), strict=True):
        stored, given = (connection.sql(query).columns for query in (f"from {history}.{name}", rows))
        names = ", ".join(column for column in stored if column in given)
        connection.execute(f"insert into {history}.{name} by name select {names} from ({rows})")
