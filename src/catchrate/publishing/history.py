"""The run history in schema `history` of the published warehouse. docs/builds.md describes the format."""

import json
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa
import pyarrow.compute as pc

from catchrate.errors import CatchrateError
from catchrate.publishing.warehouse import damaged, open_warehouse
from catchrate.readers.source import Connection

FORMAT_VERSION = 2
TABLES = {
    "indices": """run_id varchar, run_number integer, built_at timestamp, versions varchar, index_id varchar,
        status varchar, message varchar, spec varchar, inputs varchar""",
    "index_values": """run_id varchar, index_id varchar, year integer, status varchar, n_units bigint,
        n_positive bigint, nominal_cpue double, index_value double, se double, cv double, log_se double,
        lower double, upper double, relative_index double""",
}
# Format 2 adds this to index_values. A history stays in format 1 until an index has steps.
STEP = "step integer default 1"


@dataclass(frozen=True)
class Run:
    """One index in one run."""

    number: int
    built_at: datetime
    versions: dict[str, str]
    spec: dict[str, Any]
    inputs: dict[str, str]
    values: list[dict[str, Any]]


def runs_of(warehouse: Path, index_id: str) -> list[Run]:
    """Those in which it had values, the earliest first."""
    stored, runs = _read(warehouse, read_only=True) if warehouse.exists() else {}, []
    rows = {name: table.filter(pc.field("index_id") == index_id).to_pylist() for name, table in stored.items()}
    for run in sorted(rows.get("indices", ()), key=lambda row: row["run_number"]):
        spec, versions, inputs = (json.loads(run[name]) for name in ("spec", "versions", "inputs"))
        common = {"step": 1, "time_step": spec.get("index", {}).get("time_step", "year")}
        if values := [common | row for row in rows["index_values"] if row["run_id"] == run["run_id"]]:
            values.sort(key=lambda row: (row["year"], row["step"]))
            runs.append(Run(run["run_number"], run["built_at"], versions, spec, inputs, values))
    return runs


def copy_history(connection: Connection, warehouse: Path | None) -> int:
    """Copy the history into the work database's schema raw, for the marts. Returns the last run's number."""
    connection.execute("create schema if not exists raw")
    stored = {}
    if warehouse and warehouse.exists():
        try:
            stored = _read(warehouse)
        except (duckdb.Error, OSError) as error:
            raise damaged(warehouse, error) from None
    for name, columns in (TABLES | {"index_values": f"{TABLES['index_values']}, {STEP}"}).items():
        connection.execute(f"create or replace table raw.history_{name} ({columns})")
        if name in stored:
            connection.register("stored_history", stored[name])
            connection.execute(f"insert into raw.history_{name} by name from stored_history")
            connection.unregister("stored_history")
    return int(connection.execute("select coalesce(max(run_number), 0) from raw.history_indices").fetchall()[0][0])


def _read(warehouse: Path, read_only: bool = False) -> dict[str, pa.Table]:
    # A build opens it for writing, so that a lock which would stop the publication stops the build now.
    with open_warehouse(warehouse, read_only=read_only) as published:
        try:
            [(version,)] = published.execute("select version from history.format").fetchall()
        except duckdb.CatalogException:
            return {}
        if version > FORMAT_VERSION:
            raise CatchrateError(
                f"{warehouse} holds run history in format {version}, and this catchrate knows format "
                f"{FORMAT_VERSION}. Upgrade catchrate; the file was left alone."
            )
        return {name: published.sql(f"from history.{name}").to_arrow_table() for name in TABLES}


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
    values = f"select runs.run_id, years.* from marts.index_values as years inner join ({run}) as runs using (index_id)"
    for name, rows in zip(TABLES, (run, values), strict=True):
        stored, given = (connection.sql(query).columns for query in (f"from {history}.{name}", rows))
        names = ", ".join(column for column in stored if column in given)
        connection.execute(f"insert into {history}.{name} by name select {names} from ({rows})")
