"""Results of earlier fits, kept in the work database under a checksum of everything that decides them."""

import hashlib
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from catchrate.dbt_side.context import command
from catchrate.dbt_side.steps.result_tables import columns_of
from catchrate.dbt_side.steps.results import Tables
from catchrate.fingerprint import checksum, fingerprint
from catchrate.readers.source import Connection
from catchrate.sql import identifier, literal

# DuckDB takes 2,048 lists at a time, so short ones bound its memory.
ROWS_IN_A_PART = 256


def key_of(*parts: object) -> str:
    return fingerprint(_digested(parts))


def _digested(value: object) -> object:
    """With a checksum in place of each array of numbers, however deep in dataclasses it lies."""
    if isinstance(value, np.ndarray):
        return value.tolist() if value.dtype == object else hashlib.sha256(np.ascontiguousarray(value).data).hexdigest()
    if is_dataclass(value):
        return [_digested(getattr(value, field.name)) for field in fields(value)]
    if isinstance(value, dict):
        return {key: _digested(member) for key, member in value.items()}
    return list(map(_digested, value)) if isinstance(value, list | tuple) else value


class Cache:
    """It has a column for each result table, whose values are lists of that table's rows."""

    def __init__(self, connection: Connection, model: str) -> None:
        [(database,)] = connection.execute("select current_database()").fetchall()
        self.connection, self.table = connection, f"{identifier(database)}.raw.kept_{model}"
        self.keys: dict[str, str] = {}
        self._columns = columns_of(model)
        listed = ", ".join(f"{name} {_list_of_rows(columns)}" for name, columns in self._columns.items())
        # Another release may have left it, with other columns and with keys that are of no more use.
        found = "select comment from duckdb_tables() where database_name = ? and table_name = ?"
        if connection.execute(found, [database, f"kept_{model}"]).fetchall() != [(checksum(listed),)]:
            _drop_those_of_earlier_releases(connection)
            connection.execute(f"create or replace table {self.table} (key varchar, part integer, {listed})")
            connection.execute(f"comment on table {self.table} is {literal(checksum(listed))}")
        self._stored = {key for (key,) in connection.execute(f"select distinct key from {self.table}").fetchall()}

    def needs(self, index_id: str, key: str) -> bool:
        """Record the index's key, and say whether it has still to be fitted."""
        is_new = key not in self._stored and key not in self.keys.values()
        self.keys[index_id] = key
        return is_new

    def store(self, key: str, tables: Tables) -> None:
        n_parts = max(map(len, tables.values()), default=0) // ROWS_IN_A_PART + 1
        lists: dict[str, Any] = {"key": [key] * n_parts, "part": range(n_parts)}
        for name, table in tables.items():
            if len(table) and name in self._columns:
                rows = table.select([column for column in self._columns[name] if column in table.column_names])
                ends = np.minimum(np.arange(n_parts + 1) * ROWS_IN_A_PART, len(rows)).astype(np.int32)
                lists[name] = pa.ListArray.from_arrays(ends, rows.combine_chunks().to_struct_array().chunk(0))
        self.connection.register("new_results", pa.table(lists))
        self.connection.execute(f"insert into {self.table} by name from new_results")
        self.connection.unregister("new_results")

    def results(self) -> str:
        """A query for the current indices' tables. Everything else is forgotten."""
        if not command.has_no_rows:
            forgotten = f"delete from {self.table} where key not in (select unnest(?::varchar[]))"
            self.connection.execute(forgotten, [list(self.keys.values())])
        pairs = [f"({literal(name)}, {literal(key)})" for name, key in self.keys.items()] or ["('', '')"]
        return f"""select * exclude (key, part) from (values {", ".join(pairs)}) as current (index_id, key)
            inner join {self.table} using (key) order by index_id, part"""


def _list_of_rows(columns: dict[str, str]) -> str:
    return f"struct({', '.join(f'{identifier(name)} {kind}' for name, kind in columns.items())})[]"


def _drop_those_of_earlier_releases(connection: Connection) -> None:
    query = """select table_name from duckdb_tables() where database_name = current_database() and schema_name = 'raw'
        and regexp_full_match(table_name, '(cached|fitted)_[a-z_]+')"""
    for (name,) in connection.execute(query).fetchall():
        connection.execute(f"drop table raw.{name}")
