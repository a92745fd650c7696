"""Show a user's fault as a message. dbt would print a traceback for any exception in a Python model."""

from collections.abc import Callable
from typing import Any

import duckdb
import pyarrow as pa

from catchrate.dbt_side.context import command
from catchrate.errors import CatchrateError
from catchrate.publishing.warehouse import beside


def reported(session: Any, job: Callable[..., pa.Table | str], *arguments: Any) -> duckdb.DuckDBPyRelation:
    """Run a job, which gives a table or a query, on its own connection.

    A fault is left in a variable, and the model's post-hook raises it.
    """
    fault, queries = None, list(map(_as_query, arguments))

    def attempt() -> pa.Table | str:
        with beside(session) as connection:
            return job(connection, *queries)

    try:
        result = command.allowance.within(session, attempt)
    except (
        CatchrateError,
        OSError,
        duckdb.OutOfMemoryException,
        duckdb.IOException,
        duckdb.InterruptException,
    ) as error:
        fault, result = str(error), pa.table({"fault": [True]})
    session.execute("set variable catchrate_fault = ?", [fault])
    return session.sql(result) if isinstance(result, str) else session.from_arrow(result)


def _as_query(argument: Any) -> Any:
    """A ref belongs to dbt's connection, so the job gets its SQL."""
    if isinstance(argument, dict):
        return {name: _as_query(value) for name, value in argument.items()}
    return argument.sql_query() if isinstance(argument, duckdb.DuckDBPyRelation) else argument
