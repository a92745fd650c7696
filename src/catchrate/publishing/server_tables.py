"""Bring one PostgreSQL table in step with its mart. No table is ever dropped, so users' views and grants stay."""

import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from catchrate.encoding import CHUNK
from catchrate.readers.source import Connection
from catchrate.sql import identifier, literal

if TYPE_CHECKING:
    import psycopg

SCHEMA = "catchrate"
# As PostgreSQL's format_type spells them. Any other type is published as text.
_TYPES = {
    "BOOLEAN": "boolean",
    "TINYINT": "smallint",
    "SMALLINT": "smallint",
    "INTEGER": "integer",
    "BIGINT": "bigint",
    "HUGEINT": "numeric",
    "FLOAT": "real",
    "DOUBLE": "double precision",
    "DECIMAL": "numeric",
    "DATE": "date",
    "TIMESTAMP": "timestamp without time zone",
    "TIMESTAMP WITH TIME ZONE": "timestamp with time zone",
}
_STORED = """select relname, attname, format_type(atttypid, null) from pg_attribute
    inner join pg_class on attrelid = pg_class.oid inner join pg_namespace on relnamespace = pg_namespace.oid
    where nspname = %s and attnum > 0 and not attisdropped order by attnum"""
_KEY = """select contype = 'p', array(
        select attname::text from pg_attribute where attrelid = conrelid and attnum = any(conkey)
    ) from pg_constraint where conrelid = %s::regclass and conname = %s"""


@dataclass(frozen=True)
class Mart:
    name: str
    query: str
    types: dict[str, str]
    key: list[str]
    description: str | None
    descriptions: dict[str, str | None]


def qualified(name: str) -> str:
    return f"{SCHEMA}.{identifier(name)}"


def described_marts(connection: Connection, tables: Mapping[str, str], dictionary: str) -> list[Mart]:
    entries = connection.sql(f"from ({dictionary}) order by table_name, column_order").to_arrow_table().to_pylist()
    marts = []
    for name, query in tables.items():
        rows, own = connection.sql(query), [entry for entry in entries if entry["table_name"] == name]
        kinds = (_TYPES.get(str(kind).partition("(")[0], "text") for kind in rows.types)
        key = [entry["column_name"] for entry in own if entry.get("is_key")]
        descriptions = {entry["column_name"]: entry["description"] for entry in own}
        types = dict(zip(rows.columns, kinds, strict=True))
        marts.append(Mart(name, query, types, key, own[0]["table_description"] if own else None, descriptions))
    return marts


def stored_columns(server: "psycopg.Connection[Any]") -> dict[str, dict[str, str]]:
    """Table → column → type."""
    tables: dict[str, dict[str, str]] = {}
    for table, column, kind in server.execute(_STORED, [SCHEMA]).fetchall():
        tables.setdefault(table, {})[column] = kind
    return tables


def replace_rows(
    connection: Connection, server: "psycopg.Connection[Any]", mart: Mart, stored: Mapping[str, str] | None
) -> None:
    table = qualified(mart.name)
    if stored is None:
        server.execute(f"create table {table} ()")
    # Readers go on seeing the old rows. Truncating would make them wait, and show an earlier snapshot no rows.
    server.execute(f"delete from {table}")
    # Altering does make them wait, so it is done only on an upgrade. A column that is no longer made stays, blank.
    for column, kind in mart.types.items():
        if not stored or column not in stored:
            server.execute(f"alter table {table} add {identifier(column)} {kind}")
        elif stored[column] != kind:
            server.execute(f"alter table {table} alter {identifier(column)} type {kind} using null")
    _declare_key(connection, server, mart)
    _copy(connection, server, mart)
    _comment(server, mart)


def _declare_key(connection: Connection, server: "psycopg.Connection[Any]", mart: Mart) -> None:
    """A primary key, until the day that it holds a blank."""
    table, name = qualified(mart.name), f"{mart.name}_key"[-63:]
    blanks = " or ".join(f"{identifier(column)} is null" for column in mart.key) or "false"
    has_blanks = bool(connection.execute(f"from ({mart.query}) where {blanks} limit 1").fetchall())
    for is_primary, columns in server.execute(_KEY, [table, name]).fetchall():
        if set(columns) == set(mart.key) and not (is_primary and has_blanks):
            return
        freed = ", ".join(f"alter {identifier(column)} drop not null" for column in columns)
        server.execute(f"alter table {table} drop constraint {identifier(name)}")
        server.execute(f"alter table {table} {freed}")
    if mart.key:
        unique = "unique nulls not distinct" if server.info.server_version >= 150_000 else "unique"
        key = f"{unique if has_blanks else 'primary key'} ({', '.join(map(identifier, mart.key))})"
        server.execute(f"alter table {table} add constraint {identifier(name)} {key}")


def _copy(connection: Connection, server: "psycopg.Connection[Any]", mart: Mart) -> None:
    columns = ", ".join(map(identifier, mart.types))
    with tempfile.TemporaryDirectory(prefix="catchrate-") as folder:
        path = Path(folder, "rows.csv")
        # Both programs then take a cell without quotes for NULL, and "" for empty text.
        connection.execute(f"copy ({mart.query}) to {literal(path)} (format csv, header false, force_quote *)")
        statement = f"copy {qualified(mart.name)} ({columns}) from stdin (format csv)"
        with path.open("rb") as rows, server.cursor().copy(statement) as copy:
            while chunk := rows.read(CHUNK):
                copy.write(chunk)


def _comment(server: "psycopg.Connection[Any]", mart: Mart) -> None:
    from psycopg import sql

    comments = [sql.SQL("comment on table {} is {}").format(sql.Identifier(SCHEMA, mart.name), mart.description)]
    for column in mart.types:
        place = sql.Identifier(SCHEMA, mart.name, column)
        comments.append(sql.SQL("comment on column {} is {}").format(place, mart.descriptions.get(column)))
    server.execute(sql.SQL("; ").join(comments))
