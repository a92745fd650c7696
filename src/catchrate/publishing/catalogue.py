"""A DuckDB file of views on the Parquet files, as some BI tools list no tables without one."""

import shutil
from contextlib import suppress
from pathlib import Path

import duckdb

from catchrate.errors import CatchrateError
from catchrate.fingerprint import fingerprint
from catchrate.publishing.warehouse import open_warehouse, remove_database
from catchrate.readers.source import Connection
from catchrate.sql import file_literal, identifier, literal


def carry_over(catalogue: Path, folder: Path) -> None:
    """Into the next folder of tables, so that a reader never finds it missing."""
    if catalogue.is_file():
        shutil.copy(catalogue, folder)


def write_catalogue(connection: Connection, catalogue: Path, dictionary: str) -> None:
    """Once the files are in place, since a view is bound to its file's path. It is rewritten only if that changes."""
    files = {path.stem: path.resolve() for path in sorted(catalogue.parent.glob("*.parquet"))}
    statements = ["create schema marts"]
    statements += [
        f"create view marts.{identifier(name)} as from read_parquet({file_literal(path)})"
        for name, path in files.items()
    ]
    described = connection.execute(f"select distinct table_name, table_description from ({dictionary}) order by 1")
    statements += [f"comment on view marts.{name} is {literal(text)}" for name, text in described.fetchall()]
    listed = ", ".join(map(file_literal, files.values()))
    columns = connection.execute(f"select name, type from parquet_schema([{listed}]) order by all").fetchall()
    key = fingerprint(statements, columns)
    with suppress(CatchrateError, duckdb.Error), open_warehouse(catalogue, read_only=True) as views:
        if views.execute("select made_from()").fetchall() == [(key,)]:
            return
    statements.append(f"create macro made_from() as {literal(key)}")
    remove_database(draft := catalogue.with_name(f".{catalogue.name}"))
    with open_warehouse(draft) as views:
        views.execute(";".join(["begin", *statements, "commit"]))
    draft.replace(catalogue)
