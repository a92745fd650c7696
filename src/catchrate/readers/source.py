"""One input file, opened far enough to know its columns."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import duckdb
import pyarrow as pa

from catchrate.errors import InputError
from catchrate.fingerprint import checksum, file_checksum
from catchrate.locations import path_from
from catchrate.readers.columns.dates import EXCEL_EPOCH
from catchrate.readers.columns.headers import (
    ROWS_SEARCHED,
    column_names,
    find_header,
    is_record,
    is_row_of_units,
    snake_case,
)
from catchrate.spec.dataset import File
from catchrate.sql import identifier

Connection = duckdb.DuckDBPyConnection
Row = tuple[int, Sequence[str]]
BATCH_ROWS = 100_000


@dataclass(frozen=True)
class Fault:
    """Rows that cannot be read, for one reason."""

    rows: list[int]
    column: str | None
    """None if it is in the row's shape."""
    reason: str
    """It holds no value, and so may be shared."""
    message: str
    """With which it stops a build."""


class Source(ABC):
    headers: list[str]
    delimiter: str | None = None
    format: str
    serial_epoch = EXCEL_EPOCH
    """Day 0 of the dates that the file holds as plain numbers."""

    def __init__(self, path: Path, options: File) -> None:
        self.path, self.options = path, options
        self.notes: list[str] = []
        """What the reader made of the file, for input_files."""
        self.used_as_numbers: set[str] = set()
        """Columns that the spec does arithmetic on. A duration among them stays the number that the file stores."""
        self.is_quarantined = False
        self.faults: list[Fault] = []
        """Under a quarantine. Their rows are still staged, with those cells blank."""
        self.rename = {snake_case(old): snake_case(new) for old, new in (options.rename or {}).items()}
        self.constants = {snake_case(name): value for name, value in options.constants.items()}

    @property
    def columns(self) -> list[str]:
        return [name for name in (*column_names(self.headers, self.rename), *self.constants) if name]

    @property
    def faulty_rows(self) -> set[int]:
        return {row for fault in self.faults for row in fault.rows}

    def label(self, folder: Path) -> str:
        """As a spec in `folder` names it."""
        return path_from(folder, self.path)

    def fetch(self, connection: Connection, columns: Iterable[str]) -> None:  # noqa: B027
        """Before `checksum`. A database brings in the columns that will be staged, to a table named staged_…"""

    def checksum(self) -> str:
        return file_checksum(self.path)

    def codes(self, key: str, column: str) -> list[str]:
        """What `missing` or `not_missing` lists for a column."""
        listed = getattr(self.options, key) or []
        if isinstance(listed, dict):
            return [code for name, codes in listed.items() if snake_case(name) == column for code in codes]
        return list(listed)

    def narrow_to(self, columns: Collection[str], has_where: bool) -> None:  # noqa: B027
        """A file with several kinds of record chooses here those that a table with these columns means."""

    def positions(self, columns: Iterable[str]) -> dict[str, int]:
        """Where the file holds each of the columns that it has."""
        names, found = column_names(self.headers, self.rename), {}
        for column in columns:
            if self.columns.count(column) > 1:
                raise InputError(f"{self.path}: more than one column is named '{column}'. Rename one in the file.")
            if column in names:
                found[column] = names.index(column)
        return found

    @abstractmethod
    def stage(self, connection: Connection, positions: dict[str, int], table: str) -> None:
        """Create a temporary table or view of the given columns, as the file types them, and `_row`."""

    def sample_cells(self) -> list[str]:
        """Text from all columns of the first rows, as evidence of the decimal mark."""
        return []


def stage_arrow(connection: Connection, content: pa.Table | pa.RecordBatchReader, table: str) -> None:
    connection.register("staged_arrow", content)
    try:
        connection.execute(f"create or replace temp table {identifier(table)} as from staged_arrow")
    finally:
        connection.unregister("staged_arrow")


def rows_checksum(connection: Connection, relation: str) -> str:
    """The same in whatever order the rows come."""
    query = f"select count(*), sum(md5_number_lower(_whole_row::varchar))::varchar from {relation} as _whole_row"
    return checksum(connection.execute(query).fetchall())


class GridSource(Source):
    """A file of text cells in which the table may start anywhere."""

    header_row: int
    """The last row before the records."""

    @abstractmethod
    def rows(self) -> Iterator[Row]:
        """Each row's number, as an editor shows it, and its cells."""

    def read_header(self, required: set[str]) -> None:
        self._first_rows = list(islice(self.rows(), ROWS_SEARCHED))
        found = find_header([cells for _, cells in self._first_rows], required - set(self.constants), self.rename)
        if found is None:
            raise InputError(f"{self.path} is empty.")
        self.header_row, self.headers = self._first_rows[found][0], list(self._first_rows[found][1])
        below = [(number, cells) for number, cells in self._first_rows[found + 1 :] if "".join(cells).strip()]
        body = [cells for _, cells in below]
        if not (required and required <= set(self.columns)) and is_record(self.headers, body):
            # Its cells are not shown, as they may identify a vessel.
            raise InputError(
                f"{self.path} has no header: row {self.header_row} is a record. Add a row of column names."
            )
        if len(body) > 1 and is_row_of_units(body[0], body[1:]):
            self.header_row = below[0][0]
            self.notes.append(f"Row {self.header_row} holds units of measurement, and was passed over.")

    def sample_cells(self) -> list[str]:
        return [cell.strip() for number, cells in self._first_rows if number > self.header_row for cell in cells]

    def stage(self, connection: Connection, positions: dict[str, int], table: str) -> None:
        rows, batches = self._data_rows(), []
        schema = pa.schema([("_row", pa.int64()), *((name, pa.string()) for name in positions)])
        while batch := list(islice(rows, BATCH_ROWS)):
            columns = [[cells[i] for _, cells in batch] for i in positions.values()]
            batches.append(pa.record_batch([[number for number, _ in batch], *columns], schema=schema))
        stage_arrow(connection, pa.Table.from_batches(batches, schema), table)

    def _data_rows(self) -> Iterator[Row]:
        named = named_width(self.headers)
        for number, cells in self._rows_below_header():
            if len(cells) != len(self.headers):
                try:
                    self._refuse_if_ragged(number, cells, named)
                except InputError as error:
                    if not self.is_quarantined:
                        raise
                    self.faults.append(Fault([number], None, "has more or fewer cells than the header", str(error)))
                    cells = [""] * named
            yield number, cells

    def _rows_below_header(self) -> Iterator[Row]:
        return (row for row in self.rows() if row[0] > self.header_row and "".join(row[1]).strip(" \t\xa0\x1a"))

    def _refuse_if_ragged(self, number: int, cells: Sequence[str], named: int) -> None:
        if len(cells) < named or "".join(cells[named:]).strip():
            raise InputError(
                f"{self.path}, row {number}: it has {len(cells)} cells where the header has {named} "
                f"('{(self.delimiter or ',').join(cells)[:80]}'). Mend or remove the row; a cell that holds the "
                "delimiter needs quotes."
            )


def named_width(headers: Sequence[str]) -> int:
    return max(i for i, header in enumerate(headers, 1) if header.strip())
