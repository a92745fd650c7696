"""The warehouse that a build is writing: a copy of the published one, which keeps its history and users' own tables."""

import shutil
import stat
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import duckdb

from catchrate.publishing.added_tables import AddedTable, create, drop_added_tables, refuse_taken_names
from catchrate.publishing.warehouse import open_warehouse, remove_database, settle
from catchrate.readers.source import Connection
from catchrate.sql import identifier, literal

PUBLISHED = "catchrate_published"
# They hold a count of the file's checkpoints, which shows a change where its time is too coarse to.
HEADER_BYTES = 3 * 4096
Stamp = tuple[int, int, bytes] | None


@dataclass(frozen=True)
class NextWarehouse:
    path: Path
    previous: Path | None
    copied_at: Stamp

    @classmethod
    def start(cls, previous: Path | None, path: Path) -> Self:
        """Without the tables that each build replaces."""
        remove_database(path)
        if previous and (stamp := _stamp(previous)):
            shutil.copy(previous, path)
            path.chmod(path.stat().st_mode | stat.S_IWUSR)
        else:
            stamp = None
        with open_warehouse(path) as warehouse:
            warehouse.execute("create schema if not exists marts")
            drop_what_builds_replace(warehouse)
        return cls(path, previous, stamp)

    def is_current(self) -> bool:
        """Whether the published one is as it was copied. If not, this one lacks what somebody wrote there."""
        return self.previous is None or _stamp(self.previous) == self.copied_at

    @contextmanager
    def attached(self, connection: Connection) -> Iterator[None]:
        """As PUBLISHED."""
        connection.execute(f"detach database if exists {PUBLISHED}; attach {literal(self.path)} as {PUBLISHED}")
        try:
            # Trying these takes a fifth of the time, and saves a tenth of the space.
            connection.execute("set disabled_compression_methods = 'fsst,alprd,rle'")
            yield
            connection.execute(f"checkpoint {PUBLISHED}")
        except duckdb.Error:
            with suppress(duckdb.TransactionException):
                connection.rollback()
            raise
        finally:
            connection.execute(f"reset disabled_compression_methods; detach {PUBLISHED}")


def drop_what_builds_replace(warehouse: Connection) -> None:
    ours = """from duckdb_tables()
        where database_name = current_database() and schema_name = 'marts' and table_name = 'data_dictionary'"""
    if warehouse.execute(ours).fetchall():
        for name in mart_names(warehouse, "from marts.data_dictionary"):
            warehouse.execute(f"drop table if exists marts.{identifier(name)}")
    drop_added_tables(warehouse)


def add_tables(connection: Connection, tables: Sequence[AddedTable]) -> None:
    """To the attached warehouse."""
    refuse_taken_names(connection, PUBLISHED, tables)
    for table in tables:
        create(connection, PUBLISHED, table)


def mart_names(connection: Connection, dictionary: str) -> list[str]:
    return [
        name for (name,) in connection.execute(f"select distinct table_name from ({dictionary}) order by 1").fetchall()
    ]


def _stamp(warehouse: Path) -> Stamp:
    if not warehouse.exists():
        return None
    settle(warehouse)
    with warehouse.open("rb") as file:
        return (status := warehouse.stat()).st_mtime_ns, status.st_size, file.read(HEADER_BYTES)
