"""Write the marts to the next warehouse, which is attached, and to Parquet files."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from catchrate.publishing.added_tables import AddedTable
from catchrate.publishing.next_warehouse import PUBLISHED
from catchrate.readers.source import Connection
from catchrate.sql import identifier, literal
from catchrate.text_files import file_name


def write_marts(connection: Connection, queries: Mapping[str, str], dictionary: str) -> None:
    statements = [f"create or replace table {PUBLISHED}.marts.{name} as {query}" for name, query in queries.items()]
    described = f"select table_name, table_description, column_order, column_name, description from ({dictionary})"
    for table, table_description, order, column, description in connection.execute(described).fetchall():
        statements += [f"comment on table {PUBLISHED}.marts.{table} is {literal(table_description)}"] * (order == 1)
        statements.append(f"comment on column {PUBLISHED}.marts.{table}.{identifier(column)} is {literal(description)}")
    connection.execute(";\n".join(["begin", *statements, "commit"]))


def write_parquet(connection: Connection, names: list[str], added: Sequence[AddedTable], folder: Path) -> None:
    """After `write_marts`."""
    folder.mkdir()
    queries = {name: f"from {PUBLISHED}.marts.{name}" for name in names}
    queries |= {file_name(table.name): table.query for table in added if not table.holds_units}
    for name, rows in queries.items():
        connection.execute(f"copy ({rows}) to {literal(folder / f'{name}.parquet')} (format parquet)")
