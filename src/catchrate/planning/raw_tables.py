"""Keep schema `raw` in step with the sources. A table is typed again unless its checksums and options are unchanged."""

from pathlib import Path

import pyarrow as pa
from pydantic import TypeAdapter

from catchrate.errors import InputError
from catchrate.fingerprint import fingerprint
from catchrate.limits import MAX_UNITS
from catchrate.planning.planned_dataset import InputFile
from catchrate.planning.scope import Scope
from catchrate.readers.opening import reading
from catchrate.readers.source import Connection, stage_arrow
from catchrate.readers.stacking import drop_staged, stack_files
from catchrate.sql import identifier


def raw_relation(dataset: str, role: str) -> str:
    return f"raw.{identifier(f'{dataset}/{role}')}"


_FILES = TypeAdapter(list[InputFile])


class RawTables:
    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self._current: set[str] = set()
        connection.execute("create schema if not exists raw")
        connection.execute("create table if not exists raw.loaded (relation varchar, fingerprint varchar, files json)")

    def load(self, scope: Scope, folder: Path) -> list[InputFile]:
        try:
            return self._load(scope, folder)
        finally:
            drop_staged(self.connection)

    def _load(self, scope: Scope, folder: Path) -> list[InputFile]:
        uses, where, checksums = scope.file_uses(), scope.row_filter(), []
        for source in scope.sources:
            with reading(source.path):
                source.fetch(self.connection, [*uses, *(where.uses if where else ())])
                checksums.append(source.checksum())
        labels = [source.label(folder) for source in scope.sources]
        options = [(source.options.model_dump(), source.format, source.headers) for source in scope.sources]
        # A DuckDB file's rows are numbered as they are stored, which its checksum does not follow.
        is_live = any(source.format.startswith("DuckDB") for source in scope.sources)
        conditions = [scope.where.expression.sql, *(step.plan for step in scope.steps)] if scope.where else None
        key = fingerprint(labels, checksums, options, {name: use.signature for name, use in uses.items()}, conditions)
        self._current.add(scope.relation)
        known = "select files from raw.loaded where relation = ? and fingerprint = ?"
        if not is_live and (stored := self.connection.execute(known, [scope.relation, key]).fetchall()):
            return _FILES.validate_json(stored[0][0])

        self.forget(scope.relation)
        labels = [
            f"{label} ({source.options.sheet or source.options.table})" if labels.count(label) > 1 else label
            for label, source in zip(labels, scope.sources, strict=True)
        ]
        reports = stack_files(self.connection, scope.sources, uses, labels, scope.relation, where, scope.quarantine)
        counts = dict(self.connection.execute(f"select _file, count(*) from {scope.relation} group by 1").fetchall())
        if scope.role == "units" and sum(counts.values()) > MAX_UNITS:
            raise InputError(f"{scope.sources[0].path}: a dataset may have {MAX_UNITS:,} units. Split it by stock.")
        if not counts and scope.role in ("units", "catch"):
            if scope.where and any(report.n_left_out for report in reports):
                raise InputError(f"{scope.where.where}: no row of {scope.sources[0].path} meets it.")
            raise InputError(f"{scope.sources[0].path} has a header but no rows.")
        files = [
            InputFile(
                role=scope.role,
                file=label,
                format=source.format,
                n_rows=counts.get(label, 0),
                n_rows_left_out=report.n_left_out,
                sha256=checksum,
                notes=" ".join(report.notes) or None,
                findings=report.findings,
                n_rows_blank=report.n_blank,
            )
            for source, label, checksum, report in zip(scope.sources, labels, checksums, reports, strict=True)
        ]
        if not any(source.faults for source in scope.sources):  # The next build must find them again.
            described = _FILES.dump_json(files).decode()
            self.connection.execute("insert into raw.loaded values (?, ?, ?)", [scope.relation, key, described])
        return files

    def forget(self, relation: str) -> None:
        """So that it is read again at the next build."""
        self.connection.execute("delete from raw.loaded where relation = ?", [relation])

    def keep_table(self, relation: str, rows: pa.Table) -> None:
        self._current.add(relation)
        stage_arrow(self.connection, rows, "new_rows")
        self.connection.execute(f"create or replace table {relation} as from new_rows; drop table new_rows")

    def keep(self, relation: str, content: bytes) -> None:
        """For a file that is no table."""
        self._current.add(relation)
        self.connection.execute(f"create or replace table {relation} as select ?::blob as content", [content])

    def drop_unused(self) -> None:
        """Confidential records do not linger once their dataset is gone."""
        tables = "select table_name from duckdb_tables() where schema_name = 'raw' and table_name like '%/%'"
        for (name,) in self.connection.execute(tables).fetchall():
            if (relation := f"raw.{identifier(name)}") not in self._current:
                self.forget(relation)
                self.connection.execute(f"drop table {relation}")
