"""A database server, read through SQLAlchemy in one transaction."""

import weakref
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

from catchrate.errors import CatchrateError, InputError
from catchrate.readers.databases.addresses import Address
from catchrate.readers.databases.database import ROWS_FETCHED, Batches, Relation, SqlDatabase

if TYPE_CHECKING:
    from sqlalchemy import Connection, CursorResult

_PRODUCTS = {"postgresql": "PostgreSQL", "oracle": "Oracle", "mssql": "SQL Server", "mysql": "MySQL"}
_SYSTEM_SCHEMAS = ("information_schema", "sys", "system", "mysql", "performance_schema")


class Server(SqlDatabase):
    def __init__(self, variable: str) -> None:
        self._address = address = Address(variable, InputError)
        if address.backend == "sqlite":  # SQLAlchemy would make an empty file of a misspelt one.
            raise InputError(f"{variable} names a SQLite file. Give its `path` in the spec instead.")
        self.product, engine = _PRODUCTS.get(address.backend, address.backend), address.engine()
        try:
            self._connection = engine.connect()
            self._close = weakref.finalize(self, _close, self._connection)
            _hold_snapshot(self._connection)
        except Exception as error:
            raise InputError(
                f"The database in {variable} cannot be reached ({address.cause(error)}). Check its URL, and that "
                "the server is running."
            ) from None

    def close(self) -> None:
        self._close()

    @contextmanager
    def reading(self, place: object) -> Iterator[None]:
        try:
            yield
        except CatchrateError:
            raise
        except Exception as error:
            was_lost = self._connection.invalidated
            with suppress(Exception):  # A draft goes on to the next table.
                self._connection.rollback()
            remedy = (
                "The connection was lost: try again"
                if was_lost
                else "Check the `table` or `query`, and that the URL's user may select from it"
            )
            raise InputError(f"{place} cannot be read ({self._address.cause(error)}). {remedy}.") from None

    def tables(self, like: str | None = None) -> list[Relation]:
        from sqlalchemy import inspect

        about = inspect(self._connection)
        schemas = [name for name in about.get_schema_names() if name.lower() not in _SYSTEM_SCHEMAS]
        if like is None:
            schemas = [name for name in schemas if name != about.default_schema_name]
        else:
            schemas = [name for name in schemas if like.lower().startswith(f"{name.lower()}.")]
        found = []
        for schema in (None, *schemas):
            for kind in ("table", "view", "materialized_view", "foreign_table"):
                with suppress(NotImplementedError, AttributeError):  # Not every server has every kind.
                    found += [Relation(name, schema) for name in sorted(getattr(about, f"get_{kind}_names")(schema))]
        return found

    def headers(self, relation: Relation) -> list[str]:
        with self._run(self.select_nothing(relation)) as result:
            return list(result.keys())

    def primary_key(self, relation: Relation) -> list[str]:
        from sqlalchemy import inspect

        return inspect(self._connection).get_pk_constraint(relation.table, relation.schema)["constrained_columns"]

    def batches(self, relation: Relation, headers: Sequence[str], order: Sequence[str]) -> Batches:
        with self._run(self.select(relation, headers, order)) as result:
            yield from result.partitions(ROWS_FETCHED)

    def quoted(self, name: str) -> str:
        dialect = self._connection.dialect
        if dialect.requires_name_normalize:  # SQLAlchemy gives Oracle's TRIPS as trips.
            name = dialect.denormalize_name(name)
        # Its own quote_identifier doubles each %, for statements that have parameters.
        opening, closing = dialect.identifier_preparer.initial_quote, dialect.identifier_preparer.final_quote
        return opening + name.replace(closing, closing * 2) + closing

    def _run(self, statement: str) -> "CursorResult[Any]":
        options = {"stream_results": True, "no_parameters": True}
        return self._connection.exec_driver_sql(statement, execution_options=options)


def _hold_snapshot(connection: "Connection") -> None:
    """So that a trip entered during the read cannot arrive without its catch."""
    backend = connection.dialect.name
    if backend == "postgresql":
        connection.execution_options(isolation_level="REPEATABLE READ", postgresql_readonly=True)
    elif backend in ("mysql", "mariadb"):
        connection.execution_options(isolation_level="REPEATABLE READ")
    elif backend == "oracle":
        connection.exec_driver_sql("set transaction read only")
    elif backend == "mssql":
        state = "select snapshot_isolation_state from sys.databases where name = db_name()"
        if connection.exec_driver_sql(state).scalar() == 1:
            connection.rollback()
            connection.execution_options(isolation_level="SNAPSHOT")


def _close(connection: "Connection") -> None:
    with suppress(Exception):  # It wrote nothing, so a server that has gone is no fault.
        connection.close()
