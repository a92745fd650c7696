"""Publish the marts to the PostgreSQL server in CATCHRATE_PUBLISH, in one transaction."""

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from catchrate.errors import CatchrateError
from catchrate.publishing.server_tables import SCHEMA, Mart, described_marts, qualified, replace_rows, stored_columns
from catchrate.readers.databases.addresses import EXAMPLE, Address
from catchrate.readers.source import Connection

if TYPE_CHECKING:
    import psycopg

VARIABLE = "CATCHRATE_PUBLISH"
SECONDS_TO_WAIT_FOR_LOCKS = 60
_KEPT = "The server keeps its last results, whole."
_OTHERWISE = f"Point {VARIABLE} at a database of this study's own"


class ServerError(CatchrateError):
    """The server did not take the results."""


def publish_to_server(connection: Connection, tables: Mapping[str, str], dictionary: str) -> str | None:
    """Returns a line that says what went where, or None if no server is set.

    `tables` maps each mart, run_history among them, to a query for it as it may be shared. `dictionary` is a query for
    data_dictionary. Call this once the run is in the study's own history: the server's last run must be found there.
    """
    if not os.environ.get(VARIABLE, "").strip():
        return None
    address = Address(VARIABLE, ServerError)
    if address.backend != "postgresql":
        raise ServerError(f"{VARIABLE} must hold the URL of a PostgreSQL database, such as {EXAMPLE}.")
    engine, marts = address.engine("postgresql+psycopg"), described_marts(connection, tables, dictionary)
    try:
        pooled = engine.raw_connection()
    except Exception as error:
        raise ServerError(
            f"The server in {VARIABLE} cannot be reached ({address.cause(error)}). {_KEPT} Check its URL, and that it "
            "is running."
        ) from None
    server: Any = pooled.driver_connection
    try:
        _write(connection, server, marts, address)
    finally:
        pooled.invalidate()  # Closing would first roll back, and log a traceback if the connection was lost.
    return f"{len(marts)} marts in schema {SCHEMA} of the database in {VARIABLE}"


def _write(connection: Connection, server: "psycopg.Connection[Any]", marts: list[Mart], address: Address) -> None:
    import psycopg

    place, is_committing = f"schema {SCHEMA}", False
    try:
        _take_turn(server)
        stored = stored_columns(server)
        _refuse_if_anothers(connection, server, marts, stored)
        for name in _marts_no_longer_made(server, marts, stored):
            server.execute(f"delete from {qualified(name)}")
        for mart in marts:
            place = f"{SCHEMA}.{mart.name}"
            replace_rows(connection, server, mart, stored.get(mart.name))
        is_committing = True
        server.commit()
    except psycopg.Error as error:
        cause = address.cause(error)
        if server.broken and is_committing:
            raise ServerError(
                f"The connection to the server in {VARIABLE} was lost as the results were committed ({cause}). It "
                "has either its last results or the new ones, whole. Build again."
            ) from None
        if server.broken:
            raise ServerError(
                f"The connection to the server in {VARIABLE} was lost ({cause}). {_KEPT} Build again."
            ) from None
        remedies: dict[type[Exception], str] = {
            psycopg.errors.InsufficientPrivilege: f"The URL's user must own schema {SCHEMA} and its tables.",
            psycopg.errors.LockNotAvailable: "Another session holds a lock there. End it, and build again.",
            psycopg.errors.FeatureNotSupported: "Drop the views of that table, build again, and make them anew.",
            psycopg.errors.DependentObjectsStillExist: "Drop what depends on that table's key, and build again.",
        }
        remedy = remedies.get(type(error), "")
        raise ServerError(f"The server in {VARIABLE} refused {place} ({cause}). {_KEPT} {remedy}".strip()) from None


def _take_turn(server: "psycopg.Connection[Any]") -> None:
    # Whatever the server's default is, so that a build that waited for its turn sees what the other one published.
    server.execute("set transaction isolation level read committed")
    server.execute(f"set local lock_timeout = '{SECONDS_TO_WAIT_FOR_LOCKS}s'")
    # A machine that loses power sends no goodbye, and its locks would stay for hours.
    server.execute("set local idle_in_transaction_session_timeout = '10min'")
    server.execute("select pg_advisory_xact_lock(hashtext('catchrate publication'))")
    # `if not exists` would need the right to make schemas, even where this one was made for the user.
    if not server.execute("select from pg_namespace where nspname = %s", [SCHEMA]).fetchall():
        server.execute(f"create schema {SCHEMA}")


def _refuse_if_anothers(
    connection: Connection,
    server: "psycopg.Connection[Any]",
    marts: list[Mart],
    stored: Mapping[str, Mapping[str, str]],
) -> None:
    """By the last run and not the first, which two copies of one study's folder share."""
    if not {"run_id", "run_number", "built_at"} <= stored.get("run_history", {}).keys():
        if taken := sorted(stored.keys() & {mart.name for mart in marts}):
            raise ServerError(
                f"The server in {VARIABLE} has a table {SCHEMA}.{taken[0]} that catchrate did not publish, so it was "
                f"left alone. {_OTHERWISE}, or move that table."
            )
        return
    history = next(mart.query for mart in marts if mart.name == "run_history")
    last = f"select run_id, run_number, built_at from {SCHEMA}.run_history order by run_number desc limit 1"
    for run_id, number, built_at in server.execute(last).fetchall():
        if not connection.execute(f"from ({history}) where run_id = ? limit 1", [run_id]).fetchall():
            raise ServerError(
                f"The server in {VARIABLE} holds the results of another study: its run {number}, of {built_at} UTC, is "
                f"not in this one's history. {_KEPT} {_OTHERWISE}. Or, to replace them and their history, run "
                f"`delete from {SCHEMA}.run_history` there and build again."
            )


def _marts_no_longer_made(
    server: "psycopg.Connection[Any]", marts: list[Mart], stored: Mapping[str, Mapping[str, str]]
) -> list[str]:
    """They are emptied, so that no old numbers pass for new. Dropping them would take users' views too."""
    if "data_dictionary" not in stored:
        return []
    published = server.execute(f"select distinct table_name from {SCHEMA}.data_dictionary").fetchall()
    return sorted(({name for (name,) in published} & stored.keys()) - {mart.name for mart in marts})
