"""Opening the two DuckDB files: dbt's work database, and the published warehouse."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import duckdb

from catchrate.errors import CatchrateError

OFFLINE: dict[str, Any] = {"autoinstall_known_extensions": False}
# Division by zero gives NULL, as a missing value does. NaN would pass any filter of the form x > limit.
SETTINGS = OFFLINE | {"ieee_floating_point_ops": False, "error_on_division_by_zero": False}
# Many BI drivers are DuckDB 1.x clients, which refuse newer files.
PUBLISHED_SETTINGS = OFFLINE | {"storage_compatibility_version": "v1.0.0"}


def open_warehouse(path: Path, read_only: bool = False) -> duckdb.DuckDBPyConnection:
    try:
        return duckdb.connect(str(path), read_only=read_only, config=PUBLISHED_SETTINGS)
    except duckdb.Error as error:
        _refuse_if_locked(path, error)
        raise CatchrateError(
            f"{path} cannot be opened ({error}). It holds the run history, so it was left alone: restore it from a "
            "backup, or move it aside to start a new history."
        ) from None


def prepare_work_database(path: Path, config: Mapping[str, Any]) -> None:
    """The work database holds nothing that a build cannot make again, so a damaged one is replaced."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        duckdb.connect(str(path), config=dict(config)).close()
    except OSError as error:
        raise CatchrateError(f"The output folder cannot be made ({error}). Check CATCHRATE_OUTPUT.") from None
    except (duckdb.IOException, duckdb.SerializationException, duckdb.InternalException) as error:
        _refuse_if_locked(path, error)
        for damaged in path.parent.glob(f"{path.name}*"):
            if damaged.is_file():
                damaged.unlink()


def _refuse_if_locked(path: Path, error: Exception) -> None:
    if re.search("lock|another process|already open", str(error)):
        holder = re.search(r"(?:held in|already open in)\s+(.*?\(PID \d+\))", str(error), re.DOTALL)
        raise CatchrateError(
            f"{path} is locked by another program{f': {holder[1]}' if holder else ''}. Close that program's "
            "connection (a SQL client, a notebook, a BI tool or another build) and try again. BI tools can read "
            "output/tables/*.parquet instead, which are never locked."
        ) from None
