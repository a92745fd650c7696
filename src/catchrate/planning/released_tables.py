"""Schema `raw` as a release keeps it, and as a study that was made from one fills it."""

import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import duckdb
from pydantic import TypeAdapter

from catchrate.errors import InputError, listed
from catchrate.fingerprint import checksum
from catchrate.planning.planned_dataset import InputFile
from catchrate.planning.quarantine import list_relation
from catchrate.planning.raw_tables import RawTables, raw_relation
from catchrate.planning.scope import Scope
from catchrate.readers.opening import Inputs
from catchrate.readers.source import Connection, rows_checksum
from catchrate.sql import file_literal, identifier

if TYPE_CHECKING:
    from catchrate.planning.plan import StudyPlan

_FILES = TypeAdapter(list[InputFile])


def describe_tables(connection: Connection, plan: "StudyPlan", inputs: Inputs) -> dict[str, Any]:
    """All but their rows: the sources' headers, and each table's files and state."""
    tables: dict[str, Any] = {}
    for relation, file in _files_of(plan):
        table = tables.setdefault(relation, {"state": state_of(connection, relation), "files": []})
        table["files"].append(asdict(file))
    for relation in map(list_relation, plan.datasets):
        if state := state_of(connection, relation):
            tables[relation] = {"state": state, "files": []}
    headers = {key: [(str(each.path), each.headers) for each in sources] for key, sources in inputs.opened.items()}
    return {"headers": headers, "tables": tables}


def state_of(connection: Connection, relation: str) -> str | None:
    """It changes when the table is read again with other rows or columns."""
    found = connection.execute("select fingerprint from raw.loaded where relation = ?", [relation]).fetchall()
    with suppress(duckdb.CatalogException):
        return str(found[0][0]) if found else content_checksum(connection, relation)
    return None


def content_checksum(connection: Connection, relation: str) -> str:
    columns = [row[:2] for row in connection.execute(f"describe from {relation}").fetchall()]
    return checksum(columns, rows_checksum(connection, relation))


def _files_of(plan: "StudyPlan") -> Iterator[tuple[str, InputFile]]:
    owners = [
        *((name, dataset.files) for name, dataset in plan.datasets.items()),
        *((index.dataset, index.spatial.files) for index in plan.indices.values() if index.spatial),
        *((name, series.files) for name, series in plan.series.items()),
    ]
    return ((raw_relation(name, file.role), file) for name, files in owners for file in files)


class ReleasedTables(RawTables):
    def __init__(self, connection: Connection, manifest: Path) -> None:
        super().__init__(connection)
        self.manifest, self.released = manifest, json.loads(manifest.read_text("utf-8"))
        for relation, table in self.released["tables"].items():
            if not table["files"]:  # The quarantine's list, which no source stands for.
                self.restored(relation)

    def load(self, scope: Scope, folder: Path) -> list[InputFile]:
        files = self.restored(scope.relation)
        if absent := scope.file_uses().keys() - self.released["tables"][scope.relation]["columns"]:
            raise InputError(f"{self.manifest}: the release's specs did not use {listed(absent)}, so it was not kept.")
        return files

    def restored(self, relation: str) -> list[InputFile]:
        if (table := self.released["tables"].get(relation)) is None:
            raise InputError(f"{self.manifest}: the release does not hold {relation}.")
        columns = ", ".join(
            f"{identifier(name)}::{kind} as {identifier(name)}" for name, kind in table["columns"].items()
        )
        rows = f"read_parquet({file_literal(self.manifest.with_name(table['rows']))})"
        self.connection.execute(f"create or replace table {relation} as select {columns} from {rows}")
        self.forget(relation)
        self.connection.execute("insert into raw.loaded values (?, ?, null)", [relation, table["rows"]])
        self._current.add(relation)
        return _FILES.validate_python(table["files"])
