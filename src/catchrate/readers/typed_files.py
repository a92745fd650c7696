"""Files that carry their own column types: Parquet, SAS, R and DuckDB."""

import warnings
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import pyarrow as pa

from catchrate.errors import InputError, listed, suggest
from catchrate.readers.source import Connection, Source, stage_arrow
from catchrate.spec.dataset import File
from catchrate.sql import file_literal, identifier


class ParquetSource(Source):
    format = "Parquet"

    def __init__(self, path: Path, options: File) -> None:
        super().__init__(path, options)
        self._scan = f"read_parquet({file_literal(path)}, hive_partitioning = false)"
        with duckdb.connect() as connection:
            self._names = connection.sql(f"from {self._scan}").columns
        import pyarrow.parquet

        # DuckDB renames a repeated header; the original names show the repeat.
        self.headers = pyarrow.parquet.read_schema(path).names

    def stage(self, connection: Connection, positions: dict[str, int], table: str) -> None:
        selected = "".join(f", {identifier(self._names[i])} as {identifier(name)}" for name, i in positions.items())
        connection.execute(
            f"create or replace temp view {identifier(table)} as "
            f"select file_row_number + 1 as _row {selected} from {self._scan}"
        )


class ArrowSource(Source):
    def __init__(self, path: Path, options: File, content: pa.Table, format: str) -> None:
        super().__init__(path, options)
        self._content, self.headers, self.format = content, content.column_names, format

    def stage(self, connection: Connection, positions: dict[str, int], table: str) -> None:
        columns = {name: self._content.column(i) for name, i in positions.items()}
        stage_arrow(connection, pa.table({"_row": np.arange(1, len(self._content) + 1), **columns}), table)


def open_sas(path: Path, options: File) -> Source:
    import pyreadstat

    read = pyreadstat.read_xport if path.suffix.lower() == ".xpt" else pyreadstat.read_sas7bdat
    try:
        frame, _ = read(str(path), encoding=options.encoding)
    except (UnicodeError, pyreadstat.ReadstatError):
        # A transport file does not record its encoding.
        frame, _ = read(str(path), encoding=options.encoding or "WINDOWS-1252")
    return ArrowSource(path, options, pa.Table.from_pandas(frame, preserve_index=False), "SAS")


def open_rds(path: Path, options: File) -> Source:
    import pandas as pd
    import rdata

    def dates(values: Any, attributes: Any) -> Any:
        return pd.to_datetime(np.ma.filled(np.ma.asarray(values).astype(float), np.nan), unit="D")

    def times(values: Any, attributes: Any) -> Any:
        # R shows a time in the zone that it was saved with; without one, only UTC is the same everywhere.
        zone = str(attributes.get("tzone", [""])[0]) or "UTC"
        instants = pd.to_datetime(np.ma.filled(np.ma.asarray(values).astype(float), np.nan), unit="s", utc=True)
        return instants.tz_convert(zone).tz_localize(None)

    def wide_integers(values: Any, attributes: Any) -> Any:
        bits = np.asarray(values, dtype=float).view(np.int64)
        return pd.arrays.IntegerArray(bits, bits == np.iinfo(np.int64).min)

    classes = {**rdata.conversion.DEFAULT_CLASS_MAP, "Date": dates, "POSIXct": times, "integer64": wide_integers}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Tibbles and data.tables are read as the data frames that they are.
        frame = rdata.read_rds(path, constructor_dict=classes, default_encoding=options.encoding or "utf-8")
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{path} does not hold a data frame. Save one with saveRDS().")
    return ArrowSource(path, options, pa.Table.from_pandas(frame.rename(columns=str), preserve_index=False), "R")


def open_duckdb(path: Path, options: File) -> Source:
    with duckdb.connect(str(path), read_only=True, config={"autoinstall_known_extensions": False}) as connection:
        rows = connection.execute("select table_schema, table_name from information_schema.tables").fetchall()
        tables = {(name if schema == "main" else f"{schema}.{name}").lower(): (schema, name) for schema, name in rows}
        if options.table is None and len(tables) != 1:
            raise InputError(f"{path} has the tables {listed(tables)}. Name one with `table` in the spec.")
        wanted = (options.table or next(iter(tables))).lower().removeprefix("main.")
        if wanted not in tables:
            raise InputError(f"{path} has no table '{wanted}'. {suggest(wanted, tables)}")
        content = connection.sql(f"from {'.'.join(map(identifier, tables[wanted]))}").to_arrow_table()
    return ArrowSource(path, options, content, f"DuckDB, table '{wanted}'")
