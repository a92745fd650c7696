"""Results of earlier fits, kept in the work database under a checksum of everything that decides them."""

import hashlib
from collections.abc import Iterable
from dataclasses import fields, is_dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from catchrate.dbt_side.context import command
from catchrate.dbt_side.steps.results import TYPED_TABLES, Tables
from catchrate.fingerprint import fingerprint
from catchrate.readers.source import Connection
from catchrate.stats.design.frame import Array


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


def _column_names(typed_table: str) -> list[str]:
    return [column.split()[0] for column in TYPED_TABLES[typed_table].split(",")]


class Cache:
    def __init__(self, connection: Connection, name: str, typed_tables: Iterable[str] = ()) -> None:
        self.connection, self.table = connection, f"raw.cached_{name}"
        self.keys: dict[str, str] = {}
        connection.execute(
            f"create table if not exists {self.table} "
            "(key varchar, table_name varchar, content varchar, kept_units integer[])"
        )
        self._typed = {name: f"raw.fitted_{name}" for name in typed_tables}
        for name, table in self._typed.items():
            connection.execute(f"create table if not exists {table} (key varchar, {TYPED_TABLES[name]})")
            # Another release may have left it, with other columns and with keys that are of no more use.
            if connection.sql(f"from {table}").columns[1:] != _column_names(name):
                connection.execute(f"create or replace table {table} (key varchar, {TYPED_TABLES[name]})")
        self._stored = {key for (key,) in connection.execute(f"select distinct key from {self.table}").fetchall()}

    def needs(self, index_id: str, key: str) -> bool:
        """Record the index's key, and say whether it has still to be fitted."""
        is_new = key not in self._stored and key not in self.keys.values()
        self.keys[index_id] = key
        return is_new

    def store(self, key: str, tables: Tables, kept_units: Array | None = None) -> None:
        texts = [content if isinstance(content, str) else None for content in tables.values()]
        for name, table in self._typed.items():
            if isinstance(content := tables.get(name), pd.DataFrame):
                self.connection.execute(f"delete from {table} where key = ?", [key])
                content = content.reindex(columns=_column_names(name))
                self.connection.register("typed_result", pa.Table.from_pandas(content, preserve_index=False))
                self.connection.execute(f"insert into {table} by name select ? as key, * from typed_result", [key])
                self.connection.unregister("typed_result")
        ends = np.array([0] + [0 if kept_units is None else len(kept_units)] * len(tables), dtype=np.int32)
        kept = pa.ListArray.from_arrays(ends, pa.array([] if kept_units is None else kept_units, pa.int32()))
        rows = pa.table(
            [[key] * len(tables), list(tables), pa.array(texts, pa.string()), kept], ["key", "name", "content", "kept"]
        )
        self.connection.from_arrow(rows).insert_into(self.table)

    def stored(self, key: str) -> dict[str, str]:
        return dict(
            self.connection.execute(f"select table_name, content from {self.table} where key = ?", [key]).fetchall()
        )

    def results(self) -> pa.Table:
        """The current indices' tables. Everything else is forgotten."""
        keys = list(self.keys.values())
        for table in () if command.has_no_rows else (self.table, *self._typed.values()):
            self.connection.execute(f"delete from {table} where key not in (select unnest(?::varchar[]))", [keys])
        current = "select unnest(?::varchar[]) as index_id, unnest(?::varchar[]) as key"
        query = f"select * from ({current}) inner join {self.table} using (key) order by index_id, table_name"
        return self.connection.sql(query, params=[list(self.keys), keys]).to_arrow_table()
