"""Write the marts to Parquet files and to a new copy of the published warehouse."""

import shutil
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import duckdb

from catchrate.publishing.added_tables import AddedTable, creating_statements, drop_added_tables, refuse_taken_names
from catchrate.publishing.history import append_run
from catchrate.publishing.warehouse import open_warehouse
from catchrate.readers.source import Connection
from catchrate.sql import identifier, literal
from catchrate.text_files import file_name

PUBLISHED = "catchrate_published"


def mart_names(connection: Connection, dictionary: str) -> list[str]:
    return [
        name for (name,) in connection.execute(f"select distinct table_name from ({dictionary}) order by 1").fetchall()
    ]


def write_parquet(connection: Connection, names: list[str], added: Sequence[AddedTable], folder: Path) -> None:
    folder.mkdir()
    queries = {name: _audit_without_vessels() if name == "unit_audit" else f"from marts.{name}" for name in names}
    queries |= {file_name(table.name): table.query for table in added if not table.holds_units}
    for name, rows in queries.items():
        connection.execute(f"copy ({rows}) to {literal(folder / f'{name}.parquet')} (format parquet)")


def _audit_without_vessels() -> str:
    revealing = "(select list(index_id) from intermediate.int_revealing_keys)"
    key = f"if(list_contains({revealing}, index_id), null, unit_key)"
    return f"select * replace ({key} as unit_key) from marts.unit_audit"


def write_warehouse(
    connection: Connection, dictionary: str, run: str, added: Sequence[AddedTable], previous: Path, path: Path
) -> None:
    """A copy of the previous warehouse keeps its history, and any tables and views that users added."""
    names = mart_names(connection, dictionary)
    if previous.exists():
        open_warehouse(previous).close()
        shutil.copy(previous, path)
    with open_warehouse(path) as warehouse:
        warehouse.execute("create schema if not exists marts")
        ours = "select 1 from duckdb_tables() where schema_name = 'marts' and table_name = 'data_dictionary'"
        if warehouse.execute(ours).fetchall():
            for name in mart_names(warehouse, "from marts.data_dictionary"):
                warehouse.execute(f"drop table if exists marts.{identifier(name)}")
        drop_added_tables(warehouse)
        refuse_taken_names(warehouse, added, names)
    statements = [f"create or replace table {PUBLISHED}.marts.{name} as from marts.{name}" for name in names]
    described = f"select table_name, table_description, column_order, column_name, description from ({dictionary})"
    for table, table_description, order, column, description in connection.execute(described).fetchall():
        statements += [f"comment on table {PUBLISHED}.marts.{table} is {literal(table_description)}"] * (order == 1)
        statements.append(f"comment on column {PUBLISHED}.marts.{table}.{identifier(column)} is {literal(description)}")
    connection.execute(f"attach {literal(path)} as {PUBLISHED}")
    try:
        # Trying these takes a fifth of the time, and saves a tenth of the space.
        connection.execute("set disabled_compression_methods = 'fsst,alprd,rle'")
        connection.execute(";\n".join(["begin", *statements, "commit"]))
        connection.execute(";\n".join(each for table in added for each in creating_statements(PUBLISHED, table)))
        append_run(connection, PUBLISHED, run)
        connection.execute(f"checkpoint {PUBLISHED}")
    except duckdb.Error:
        with suppress(duckdb.TransactionException):
            connection.rollback()
        raise
    finally:
        connection.execute(f"reset disabled_compression_methods; detach {PUBLISHED}")
