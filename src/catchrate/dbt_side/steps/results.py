"""An index's result tables, in the form that the marts unpack. Workers import this, so it stays clear of dbt."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from math import isfinite

import numpy as np
import pandas as pd

from catchrate.errors import FitError, TooLittleData
from catchrate.spec.model import ModelSpec
from catchrate.stats.design.records import Records
from catchrate.stats.index.periods import WHOLE_SERIES
from catchrate.stats.index.series import Progress
from catchrate.stats.notes import Note
from catchrate.stats.standardize import standardize

Tables = dict[str, str | pd.DataFrame]
"""Table name → its columns as JSON, or as they are for one of the LARGE_TABLES."""
UNIT_TACTICS = "targeting"
_PLACE = "x double, y double, longitude double, latitude double"
LARGE_TABLES = {
    "residuals": """period varchar, submodel varchar, unit_id integer, year integer, observed double, fitted double,
        pearson_residual double, quantile_residual double, step integer""",
    "spatial_densities": f"""year integer, step integer, cell integer, {_PLACE}, area double, region varchar,
        density double, uncorrected_density double""",
    "spatial_meshes": f"triangle integer, vertex integer, {_PLACE}",
    "spatial_residuals": f"""submodel varchar, year integer, step integer, {_PLACE}, side double, n_units bigint,
        mean_residual double""",
    UNIT_TACTICS: "unit_id integer, cluster integer, scores double[]",
}


def fit_or_explain(
    records: Records, spec: ModelSpec, earlier_problem: str | None, progress: Progress = lambda message: None
) -> Tables:
    """One index's failure is a result like any other, so that the rest can be published."""
    try:
        if earlier_problem:
            raise FitError(earlier_problem)
        result = standardize(records, spec, progress)
        tables, status = result.tables, result.status
        notes = [note for note in result.notes if note.severity == "warning" or note.topic != "sensitivity"]
        message = " ".join(str(note) for note in sorted(notes, key=lambda note: note.severity != "warning"))
    except (FitError, np.linalg.LinAlgError, MemoryError) as error:
        status = "skipped" if isinstance(error, TooLittleData) else "failed"
        message = str(error) if isinstance(error, FitError) else f"The fit broke down ({error!r}). Use fewer terms."
        note = Note("warning" if status == "skipped" else "error", status, message, "")
        tables = {"fit_notes": pd.DataFrame([asdict(note) | {"period": WHOLE_SERIES}])}
    return packed(tables | {"status": pd.DataFrame([{"status": status, "message": message, "family": spec.family}])})


def problem(message: str | None) -> Tables:
    """The result of a step before the fit that found nothing. With a message, the index fails."""
    return packed({"problem": pd.DataFrame({"message": [message]})})


def packed(tables: Mapping[str, pd.DataFrame]) -> Tables:
    """Python's own JSON keeps every digit of a float. NaN becomes null."""
    return {
        name: table.replace([np.inf, -np.inf], np.nan)
        if name in LARGE_TABLES
        else json.dumps({key: _values(column) for key, column in table.items()})
        for name, table in tables.items()
    }


def _values(column: pd.Series) -> list[object]:
    values: list[object] = column.tolist()
    if column.dtype.kind in "iub" and not column.hasnans:
        return values
    return [None if value is pd.NA or (isinstance(value, float) and not isfinite(value)) else value for value in values]
