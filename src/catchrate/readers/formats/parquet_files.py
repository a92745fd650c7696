"""Parquet files, which DuckDB scans in place."""

import re
from pathlib import Path

import duckdb

from catchrate.readers.formats.typed_files import NO_ZONE, TypedSource
from catchrate.readers.formats.unpacked import on_disk
from catchrate.readers.source import Connection
from catchrate.spec.dataset import File
from catchrate.sql import file_literal, identifier, literal


class ParquetSource(TypedSource):
    format = "Parquet"

    def __init__(self, path: Path, options: File) -> None:
        import pyarrow.parquet

        super().__init__(path, options)
        self._scan = f"read_parquet({file_literal(on_disk(path))}, hive_partitioning = false)"
        with duckdb.connect() as connection:
            self._names = connection.sql(f"from {self._scan}").columns
        # DuckDB renames a repeated header and drops a column's zone; Arrow's schema shows both.
        about = pyarrow.parquet.read_metadata(on_disk(path))
        schema = about.schema.to_arrow_schema()
        self.headers, self._zones = schema.names, [getattr(field.type, "tz", None) for field in schema]
        self._holds_instants = self._is_in_utc = list(map(bool, self._zones))
        # Parquet itself records only that a column holds instants, as Spark's INT96 does too. Arrow then says UTC.
        if b"ARROW:schema" not in (about.metadata or {}):
            of_spark = {column.path for column in about.schema if column.physical_type == "INT96"}
            self._holds_instants = [
                bool(zone) or name in of_spark for name, zone in zip(self.headers, self._zones, strict=True)
            ]
            self._zones = [None] * len(self.headers)

    def fault(self, position: int) -> str | None:
        return (
            NO_ZONE
            if self._holds_instants[position] and not (self.options.time_zone or self._zones[position])
            else None
        )

    def stage(self, connection: Connection, positions: dict[str, int], table: str) -> None:
        self.refuse_unreadable(positions)
        selected = "".join(
            f", {self._value(connection, name, i)} as {identifier(name)}" for name, i in positions.items()
        )
        connection.execute(
            f"create or replace temp view {identifier(table)} as "
            f"select file_row_number + 1 as _row {selected} from {self._scan}"
        )

    def _value(self, connection: Connection, name: str, position: int) -> str:
        column = identifier(self._names[position])
        if not self._holds_instants[position]:
            return column
        cast = "::timestamptz" * self._is_in_utc[position]  # INT96 is read as a plain time, which is in UTC.
        zone, instant = self.zone_for(name, self._zones[position]), f"make_timestamptz(epoch_us({column}{cast}))"
        if offset := re.fullmatch(r"([-+])([0-9]{2}):?([0-9]{2})?", zone):
            return f"timezone('UTC', {instant}) {offset[1]} to_minutes({int(offset[2]) * 60 + int(offset[3] or 0)})"
        try:
            connection.execute(f"select timezone({literal(zone)}, now())").fetchall()
        except duckdb.Error:
            raise self.unknown_zone(name, zone) from None
        return f"timezone({literal(zone)}, {instant})"
