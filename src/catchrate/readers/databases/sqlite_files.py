"""A SQLite file, read in one transaction."""

import re
import sqlite3
import weakref
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from catchrate.readers.databases.database import ROWS_FETCHED, Batches, Relation, SqlDatabase
from catchrate.sql import identifier


class SqliteFile(SqlDatabase):
    product = "SQLite"

    def __init__(self, path: Path) -> None:
        # SQLite refuses a URI with a host, so the server of a Windows share goes into the path.
        address = re.sub("^file://(?!/)", "file:////", path.absolute().as_uri())
        self._file = sqlite3.connect(f"{address}?mode=ro", uri=True, isolation_level=None, check_same_thread=False)
        weakref.finalize(self, self._file.close)
        self._file.execute("begin")

    def close(self) -> None:
        self._file.close()

    def tables(self, like: str | None = None) -> list[Relation]:
        names = "select name from sqlite_master where type in ('table', 'view') and name not glob 'sqlite_*' order by 1"
        return [Relation(name) for (name,) in self._file.execute(names).fetchall()]

    def headers(self, relation: Relation) -> list[str]:
        return [name for name, *_ in self._file.execute(self.select_nothing(relation)).description]

    def primary_key(self, relation: Relation) -> list[str]:
        key = "select name from pragma_table_info(?) where pk > 0 order by pk"
        return [name for (name,) in self._file.execute(key, [relation.table]).fetchall()]

    def batches(self, relation: Relation, headers: Sequence[str], order: Sequence[str]) -> Batches:
        with closing(self._file.execute(self.select(relation, headers, order))) as cursor:
            while rows := cursor.fetchmany(ROWS_FETCHED):
                yield rows

    def quoted(self, name: str) -> str:
        return identifier(name)
