"""A database's table or query as a source. Its used columns are fetched once, for the checksum and the rows alike."""

from collections.abc import Iterable, Sequence
from contextlib import closing
from itertools import count
from pathlib import Path
from typing import Any

import pyarrow as pa

from catchrate.errors import InputError, listed, suggest
from catchrate.fingerprint import checksum
from catchrate.locations import path_from
from catchrate.readers.databases.batches import Gathered
from catchrate.readers.databases.database import Database, Relation
from catchrate.readers.databases.values import column_of
from catchrate.readers.formats.typed_files import NO_ZONE, TypedSource
from catchrate.readers.source import Connection, rows_checksum
from catchrate.spec.dataset import File
from catchrate.sql import identifier

_NUMBERS = count()


class DatabaseSource(TypedSource):
    def __init__(self, database: Database, place: Path, options: File) -> None:
        """`place` is the file, or the name of the variable that holds the URL."""
        with database.reading(place):
            relation = Relation(query=options.query) if options.query else _choose_table(database, place, options.table)
        name = f"query {checksum(options.query)[:6]}" if options.query else relation.name
        super().__init__(place / name.replace("/", "_"), options)
        self._database, self._relation = database, relation
        self._fetched: str | None = None
        self.format = f"{database.product}, " + ("query" if options.query else f"table '{name}'")
        with database.reading(self.path):
            self.headers = database.headers(relation)

    def label(self, folder: Path) -> str:
        return self.path.as_posix() if self.options.database else path_from(folder, self.path)

    def fetch(self, connection: Connection, columns: Iterable[str]) -> None:
        positions = self.positions(columns)
        # In the table's own order, so that the spec's order changes neither row numbers nor the checksum.
        names = sorted(positions, key=positions.__getitem__)
        self._fetched = table = f"staged_fetch_{next(_NUMBERS)}"
        gathered, headers = Gathered(connection, table, names), [self.headers[positions[name]] for name in names]
        with self._database.reading(self.path):
            key = [] if self._relation.query else self._database.primary_key(self._relation)
            with closing(self._database.batches(self._relation, headers, key)) as batches:
                for rows in batches:
                    cells = zip(names, zip(*rows, strict=True), strict=False)
                    gathered.add(len(rows), {name: self._column(name, values) for name, values in cells})
        listing = ", ".join(map(identifier, names)) or "null"
        if names and not key:  # Rows come in no set order, and their numbers may be their key.
            numbered = f"select row_number() over (order by {listing}) as _row, {listing} from {table}"
            connection.execute(f"create or replace temp table {table} as {numbered}")
        self._checksum = rows_checksum(connection, f"(select {listing} from {table})")

    def checksum(self) -> str:
        """Of the columns that were fetched."""
        return self._checksum

    def stage(self, connection: Connection, positions: dict[str, int], table: str) -> None:
        if self._fetched is None:
            self.fetch(connection, positions)
        fetched, self._fetched = self._fetched, None
        connection.execute(f"alter table {fetched} rename to {identifier(table)}")

    def _column(self, name: str, values: Sequence[Any]) -> pa.Array:
        column = column_of(values)
        if not getattr(column.type, "tz", None):
            return column
        # The zone in which they arrive is the session's, which says nothing of where they were recorded.
        if not self.options.time_zone:
            raise InputError(f"{self.path}, column '{name}': {NO_ZONE}")
        return self.local_times(name, column.cast(pa.timestamp("us")), None).cast(pa.timestamp("us"))


def _choose_table(database: Database, place: Path, wanted: str | None) -> Relation:
    """Only a name that the database itself lists ever reaches a statement."""
    tables = database.tables(wanted)
    if wanted is None:
        found = tables
    else:
        found = [each for each in tables if each.name == wanted][:1]
        found = found or [each for each in tables if each.name.lower() == wanted.lower()]
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(
            f"{place} has the tables {listed(each.name for each in found)}. Name one with `table` in the spec."
        )
    if wanted is None:
        raise InputError(f"{place} has no tables.")
    raise InputError(f"{place} has no table '{wanted}'. {suggest(wanted, (each.name for each in database.tables()))}")
