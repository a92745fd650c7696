"""CSV and TSV files, plain or compressed."""

import csv
import io
import re
from collections.abc import Collection, Iterable, Iterator
from itertools import islice
from pathlib import Path

import duckdb

from catchrate.encoding import CHUNK, compression_of, detect_encoding, open_bytes
from catchrate.errors import InputError, listed, suggest
from catchrate.readers.columns.headers import ROWS_SEARCHED, column_names, find_header, snake_case
from catchrate.readers.formats.integer_columns import stage_with_integers
from catchrate.readers.formats.record_types import Block, all_headers, find_blocks, may_have_blocks
from catchrate.readers.source import Connection, GridSource, Row, named_width
from catchrate.spec.dataset import File
from catchrate.sql import file_literal, identifier, literal

DELIMITERS = ",;\t|"
# Smaller files take the careful path, which costs them nothing.
DIRECT_FROM_BYTES = 500_000


class DelimitedSource(GridSource):
    delimiter: str

    def __init__(self, path: Path, options: File, required: set[str]) -> None:
        super().__init__(path, options)
        self.encoding = options.encoding or detect_encoding(path)
        self.delimiter = max(DELIMITERS, key=lambda delimiter: self._fit_of(delimiter, required))
        self.format = f"text, {self.encoding}, delimiter {self.delimiter!r}"
        self._blocks: list[Block] = []
        self._chosen: str | None = None
        self.read_header(set() if self._starts_with_a_record_type() else required)
        if may_have_blocks(self.headers, [cells for number, cells in self._first_rows if number > self.header_row]):
            blocks = find_blocks(self.rows(), self.headers[0])
            if len(blocks) > 1 or self._starts_with_a_record_type() and blocks:
                self._blocks, self.headers, self.header_row = blocks, all_headers(blocks), blocks[0].header_row

    def _starts_with_a_record_type(self) -> bool:
        return snake_case("".join(next(self.rows(), (0, []))[1][:1])) in ("recordtype", "record_type")

    @property
    def record_types(self) -> dict[str, list[str]]:
        """Each kind of record's columns. Empty when all the file's headers are the same."""
        types = {block.record_type: column_names(block.headers, self.rename) for block in self._blocks}
        return types if len(set(map(tuple, types.values()))) > 1 else {}

    def choose_record_type(self, record_type: str) -> None:
        if record_type not in self.record_types:
            raise InputError(f"{self.path} has no {record_type} records. {suggest(record_type, self.record_types)}")
        self._chosen = record_type
        self.headers = all_headers([block for block in self._blocks if block.record_type == record_type])

    def narrow_to(self, columns: Collection[str], has_where: bool) -> None:
        if has_where or self._chosen or not self.record_types:
            return
        wanted = set(columns) & set(column_names(self.headers, self.rename))
        holding = [name for name, its_columns in self.record_types.items() if wanted <= set(its_columns)]
        if len(holding) != 1:
            raise InputError(
                f"{self.path} holds {listed(self.record_types)} records. Say which this table is, as in "
                f"`where: {self.columns[0]} = '{(holding or list(self.record_types))[0]}'`."
            )
        self._chosen = holding[0]
        self.notes.append(f"Its {holding[0]} records were read, as only they have the columns used.")

    def _data_rows(self) -> Iterator[Row]:
        if not self._blocks:
            yield from super()._data_rows()
            return
        names, first = [snake_case(header) for header in self.headers], self.headers[0].strip().lower()
        starts, headers = {block.header_row: block for block in self._blocks}, self._blocks[0].headers
        places: list[int | None] = []
        for number, cells in self._rows_below_header():
            if cells[0].strip().lower() == first:
                headers, places = starts[number].headers if number in starts else cells, []
            elif self._chosen in (None, cells[0].strip()):
                if not places:
                    own, named = [snake_case(header) for header in headers], named_width(headers)
                    places = [own.index(name) if name in own else None for name in names]
                self._refuse_if_ragged(number, cells, named)
                yield number, ["" if place is None else cells[place] for place in places]

    def _open(self) -> io.TextIOWrapper:
        try:
            return io.TextIOWrapper(open_bytes(self.path), self.encoding, newline="")
        except LookupError:
            raise InputError(f"{self.path}: `encoding: {self.encoding}` is not a known encoding.") from None

    def _fit_of(self, delimiter: str, required: set[str]) -> tuple[int, bool, int]:
        """How well a delimiter splits the first lines: key columns found, rows as wide as the header, its width."""
        try:
            with self._open() as file:
                rows = list(csv.reader(islice(file, ROWS_SEARCHED), delimiter=delimiter))
        except (csv.Error, UnicodeError):
            return 0, False, 0
        if (header := find_header(rows, required, self.rename)) is None:
            return 0, False, 0
        width = len(rows[header])
        body = [len(row) == width for row in rows[header + 1 :] if row]
        found = len(required & set(column_names(rows[header], self.rename)))
        return found, width > 1 and sum(body) >= len(body) / 2, width

    def rows(self) -> Iterator[Row]:
        number = 1
        with self._open() as file:
            reader = csv.reader(file, delimiter=self.delimiter, skipinitialspace=self.delimiter != "\t")
            try:
                for cells in reader:
                    if reader.line_num > number:
                        self._refuse_swallowed_rows(number, cells)
                    yield number, cells
                    number = reader.line_num + 1
            except csv.Error as error:
                raise InputError(f"{self.path}, row {number}: {error}. Look for a quote that is not closed.") from None
            except UnicodeError:
                raise InputError(
                    f"{self.path} is not {self.encoding} text. Save it as UTF-8, or name its `encoding` in the spec."
                ) from None

    def _refuse_swallowed_rows(self, number: int, cells: list[str]) -> None:
        """A stray quote turns the rows after it into one cell, and they would vanish without a word."""
        lines = (line for cell in cells for line in cell.splitlines()[1:])
        if len(cells) > 1 and any(line.count(self.delimiter) >= len(cells) - 1 for line in lines):
            raise InputError(f"{self.path}, row {number}: a quote is not closed, so later rows are read as one cell.")

    def stage(self, connection: Connection, positions: dict[str, int], table: str) -> None:
        if not self._stage_directly(connection, positions, table):
            super().stage(connection, positions, table)

    def _stage_directly(self, connection: Connection, positions: dict[str, int], table: str) -> bool:
        """Straight through DuckDB, when each line of the file is one complete record."""
        if self._blocks or self.path.stat().st_size < DIRECT_FROM_BYTES or not self.encoding.startswith("utf-8"):
            return False
        if (compression := compression_of(self.path) or "none") not in ("none", "gzip"):
            return False
        all_columns = ", ".join(f"c{i}: 'varchar'" for i in range(len(self.headers)))
        selected = ", ".join(f"c{i} as {identifier(name)}" for name, i in positions.items())
        rows = f"""select {selected} from read_csv(
            {file_literal(self.path)}, auto_detect = false, header = false, skip = {self.header_row},
            delim = {literal(self.delimiter)}, quote = '"', escape = '"', strict_mode = true,
            compression = {literal(compression)}, hive_partitioning = false, columns = {{{all_columns}}})"""
        content = identifier(f"{table}_content")
        may_be_whole = [name for name in positions if not self.codes("missing", name)]
        try:
            if not stage_with_integers(connection, rows, may_be_whole, content):
                connection.execute(f"create or replace temp table {content} as {rows}")
                if _has_a_blank_row(connection, content, positions):
                    connection.execute(f"drop table {content}")
                    return False
        except duckdb.InvalidInputException:
            return False
        [(n_rows,)] = connection.execute(f"select count(*) from {content}").fetchall()
        if n_rows + self.header_row != self._count_lines():
            connection.execute(f"drop table {content}")
            return False
        row = f"rowid + {self.header_row + 1}"
        connection.execute(f"create or replace temp view {identifier(table)} as select {row} as _row, * from {content}")
        self.format += ", read directly"
        return True

    def _count_lines(self) -> int:
        """Not counting blank lines at the end."""
        count, tail = 0, b""
        with open_bytes(self.path) as file:
            while chunk := file.read(CHUNK):
                count, tail = count + chunk.count(b"\n"), (tail + chunk[-200:])[-200:]
        ending = re.search(rb"[\r\n]*\Z", tail)
        return count + 1 - (ending.group().count(b"\n") if ending else 0)


def _has_a_blank_row(connection: Connection, table: str, names: Iterable[str]) -> bool:
    # Only spaces and control characters sort before "!", and comparing is far quicker than trimming.
    blanks = (
        f"(case when {c} >= '!' then false else coalesce(trim({c}), '') = '' end)" for c in map(identifier, names)
    )
    return bool(connection.execute(f"select 1 from {table} where {' and '.join(blanks)} limit 1").fetchall())
