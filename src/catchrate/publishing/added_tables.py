"""Tables of the warehouse whose names vary from study to study: the records, and users' own models."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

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
    column_descriptions: Mapping[str, str] = field(default_factory=dict)
    is_view: bool = False


def drop_added_tables(warehouse: Connection) -> None:
    for kind in ("table", "view"):
        query = f"""select schema_name, {kind}_name from duckdb_{kind}s()
            where database_name = current_database() and ends_with(comment, ?)"""
        for schema, name in warehouse.execute(query, [MARK]).fetchall():
            warehouse.execute(f"drop {kind} {identifier(schema)}.{identifier(name)}")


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


def create(connection: Connection, database: str, table: AddedTable) -> None:
    relation, kind = f"{database}.{table.schema}.{identifier(table.name)}", "view" if table.is_view else "table"
    statements = [
        f"create schema if not exists {database}.{table.schema}",
        f"create {kind} {relation} as {table.query}",
        *(f"insert into {relation} {query}" for query in table.further_queries),
        f"comment on {kind} {relation} is {literal(f'{table.description.strip()} {MARK}'.strip())}",
    ]
    connection.execute(";\n".join(statements))
    described = {name.lower(): text for name, text in table.column_descriptions.items() if text}
    for column in connection.sql(f"from {relation}").columns if described else ():
        if text := described.get(column.lower()):
            connection.execute(f"comment on column {relation}.{identifier(column)} is {literal(text)}")
