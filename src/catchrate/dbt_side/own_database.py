"""A project's own models have a database of their own, so that they keep their past. catchrate's are attached to it."""

from catchrate.locations import WORK, Locations
from catchrate.readers.source import Connection
from catchrate.sql import identifier, literal

OUR_SCHEMAS = ("raw", "staging", "intermediate", "records", "marts")


def attach_work(connection: Connection, places: Locations) -> None:
    """Earlier releases built the project's tables in the work database. Those that its own lacks move there."""
    [(own,)] = connection.execute("select current_database()").fetchall()
    connection.execute(f"attach if not exists {literal(places.work_database)} as {WORK}")
    strays = f"""select schema_name, table_name, table_name in (
            select table_name from information_schema.tables where table_catalog = ? and table_schema = schema_name)
        from duckdb_tables() where database_name = '{WORK}' and schema_name not in {OUR_SCHEMAS}"""
    for schema, name, is_there in connection.execute(strays, [own]).fetchall():
        table = f"{identifier(schema)}.{identifier(name)}"
        if not is_there:
            connection.execute(f"create schema if not exists {identifier(own)}.{identifier(schema)}")
            connection.execute(f"create table {identifier(own)}.{table} as from {WORK}.{table}")
            connection.execute(f"drop table {WORK}.{table}")
