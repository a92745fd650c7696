"""Tables of the warehouse whose names vary from study to study: the records, and users' own models."""

from collections.abc import Sequence
from dataclasses import dataclass

from catchrate.errors import CatchrateError
from catchrate.readers.source import Connection
from catchrate.sql import identifier, literal

# Ends the comment on each, which tells it from a table that a user made in the warehouse.
MARK = "Replaced by each build."


@dataclass(frozen=True)
class AddedTable:
    schema: str
    name: str
    query: str
    description: str
    holds_units: bool
    """It could identify a vessel, and gets no Parquet file."""
    further_queries: Sequence[str] = ()
    """Their rows follow. A large table is written in parts, which bounds memory."""


def drop_added_tables(warehouse: Connection) -> None:
    query = "select schema_name, table_name from duckdb_tables() where ends_with(comment, ?)"
    for schema, name in warehouse.execute(query, [MARK]).fetchall():
        warehouse.execute(f"drop table {identifier(schema)}.{identifier(name)}")


def refuse_taken_names(connection: Connection, database: str, tables: Sequence[AddedTable]) -> None:
    query = "select lower(table_schema), lower(table_name) from information_schema.tables where table_catalog = ?"
    taken = set(connection.execute(query, [database]).fetchall())
    for table in tables:
        if (name := (table.schema, table.name.lower())) in taken:
            raise CatchrateError(
                f"{table.schema}.{table.name} cannot be published: another table in the warehouse has that name. "
                "Rename one of the two. Nothing was published."
            )
        taken.add(name)


def creating_statements(database: str, table: AddedTable) -> list[str]:
    relation = f"{database}.{table.schema}.{identifier(table.name)}"
    return [
        f"create schema if not exists {database}.{table.schema}",
        f"create table {relation} as {table.query}",
        *(f"insert into {relation} {query}" for query in table.further_queries),
        f"comment on table {relation} is {literal(f'{table.description.strip()} {MARK}'.strip())}",
    ]
