"""A table or view of a DuckDB file, or a dbt model, of which only the used columns are streamed in."""

from pathlib import Path

import duckdb

from catchrate.errors import InputError, listed, suggest
from catchrate.readers.formats.typed_files import NO_ZONE, TypedSource
from catchrate.readers.formats.unpacked import on_disk
from catchrate.readers.source import BATCH_ROWS, Connection, rows_checksum, stage_arrow
from catchrate.spec.dataset import File
from catchrate.sql import identifier, literal


class DuckDBSource(TypedSource):
    def __init__(self, path: Path, options: File) -> None:
        super().__init__(path, options)
        with self._connect() as file:
            self.table, self._relation = self._choose_table(file)
            described = file.execute(f"describe from {self._relation}").fetchall()
        self.headers = [name for name, *_ in described]
        self._holds_instants = [kind.startswith(("TIMESTAMP WITH", "TIMESTAMPTZ")) for _, kind, *_ in described]
        self.format = f"DuckDB, table '{self.table}'"

    def _connect(self) -> Connection:
        # Not attached to the warehouse, where a view's names could mean other tables.
        return duckdb.connect(str(on_disk(self.path)), read_only=True, config={"autoinstall_known_extensions": False})

    def _choose_table(self, file: Connection) -> tuple[str, str]:
        rows = file.execute("select table_schema, table_name from information_schema.tables").fetchall()
        tables = {(name if schema == "main" else f"{schema}.{name}").lower(): (schema, name) for schema, name in rows}
        if not tables:
            raise InputError(f"{self.path} has no tables.")
        if self.options.table is None and len(tables) > 1:
            raise InputError(f"{self.path} has the tables {listed(tables)}. Name one with `table` in the spec.")
        wanted = (self.options.table or next(iter(tables))).lower().removeprefix("main.")
        if wanted not in tables:
            raise InputError(f"{self.path} has no table '{wanted}'. {suggest(wanted, tables)}")
        return wanted, ".".join(map(identifier, tables[wanted]))

    def checksum(self) -> str:
        """A view, or the write-ahead log, can change while the file's bytes do not."""
        with self._connect() as file:
            file.execute("set timezone = 'UTC'")
            try:
                return rows_checksum(file, self._relation)
            except duckdb.Error:  # A fault in a column that is not used stops nothing.
                return super().checksum()

    def fault(self, position: int) -> str | None:
        return NO_ZONE if self._holds_instants[position] and not self.options.time_zone else None

    def stage(self, connection: Connection, positions: dict[str, int], table: str) -> None:
        self.refuse_unreadable(positions)
        selected = "".join(f", {self._value(name, i)} as {identifier(name)}" for name, i in positions.items())
        with self._connect() as file:
            rows = file.sql(f"select row_number() over () as _row {selected} from {self._relation}")
            stage_arrow(connection, rows.to_arrow_reader(BATCH_ROWS), table)

    def _value(self, name: str, position: int) -> str:
        column = identifier(self.headers[position])
        if self._holds_instants[position]:
            return f"timezone({literal(self.zone_for(name, None))}, {column}::timestamptz)"
        return column


class ModelSource(DuckDBSource):
    """A dbt model or seed of the user's own, already built in the database of `connection`."""

    def __init__(self, connection: Connection, relation: str, options: File) -> None:
        self._connection, self._model = connection, relation
        super().__init__(Path(f"ref('{options.ref}')"), options)
        self.format = "dbt model"

    def _connect(self) -> Connection:
        return self._connection.cursor()

    def _choose_table(self, file: Connection) -> tuple[str, str]:
        # A model's rows come in no set order, and their numbers stand in messages and may be their key.
        return str(self.options.ref), f"(from {self._model} order by all)"

    def label(self, folder: Path) -> str:
        return self.path.name

    def checksum(self) -> str:
        return rows_checksum(self._connection, self._model)
