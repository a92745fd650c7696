"""Gather batches of rows in a DuckDB table, whose columns widen to hold whatever arrives."""

import pyarrow as pa

from catchrate.readers.databases.values import as_text
from catchrate.readers.source import Connection
from catchrate.sql import identifier

_NUMBERS = {pa.int64(), pa.float64()}


class Gathered:
    """A driver tells a column's type only by its values, and the first batch may have none."""

    def __init__(self, connection: Connection, table: str, names: list[str]) -> None:
        self._connection, self._table, self.n_rows = connection, table, 0
        self._types = dict.fromkeys(names, pa.null())
        columns = "".join(f", {identifier(name)} varchar" for name in names)
        connection.execute(f"create or replace temp table {table} (_row bigint {columns})")

    def add(self, n_rows: int, columns: dict[str, pa.Array]) -> None:
        numbers = pa.arange(self.n_rows + 1, self.n_rows + n_rows + 1)
        batch = pa.table({"_row": numbers} | {name: self._fitted(name, column) for name, column in columns.items()})
        self._connection.from_arrow(batch).insert_into(self._table)
        self.n_rows += n_rows

    def _fitted(self, name: str, column: pa.Array) -> pa.Array:
        held = self._types[name]
        if column.type in (held, pa.null()):
            return column
        of_both = pa.float64() if {held, column.type} == _NUMBERS else pa.string()
        wider = column.type if held == pa.null() else of_both
        if wider != held:
            self._widen(name, wider)
        return as_text(column.to_pylist()) if wider == pa.string() != column.type else column

    def _widen(self, name: str, wider: pa.DataType) -> None:
        [kind] = self._connection.from_arrow(pa.table({"value": pa.array([], wider)})).types
        value = column = identifier(name)
        if self._types[name] == pa.float64():  # As `as_text` writes them.
            whole = rf"regexp_replace({column}::varchar, '\.0$', '')"
            value = rf"regexp_replace({whole}, '^(-?[1-9][0-9]{{0,2}}\.[0-9]{{3}})$', '\10')"
        self._connection.execute(f"alter table {self._table} alter {column} type {kind} using {value}")
        self._types[name] = wider
