"""An index's result tables, in the form that the marts unpack. Workers import this, so it stays clear of dbt."""

import json
from collections.abc import Mapping
from dataclasses import asdict, fields
from math import isfinite

import numpy as np
import pandas as pd

from catchrate.errors import FitError, TooLittleData
from catchrate.findings.finding import Finding
from catchrate.spec.model import ModelSpec
from catchrate.stats.design.records import Records
from catchrate.stats.index.series import Progress
from catchrate.stats.standardize import standardize

Tables = dict[str, str | pd.DataFrame]
"""Table name → its columns as JSON, or as they are for one of the TYPED_TABLES."""
UNIT_TACTICS = "targeting"
_PLACE = "x double, y double, longitude double, latitude double"
TYPED_TABLES = {
    "findings": """code varchar, headline varchar, detail varchar, remedy varchar, severity varchar, outcome varchar,
        max_trend_change double, cv_ratio double, submodel varchar, period varchar, unit_id integer""",
    "residuals": """period varchar, submodel varchar, unit_id integer, year integer, observed double, fitted double,
        pearson_residual double, quantile_residual double, step integer, normal_quantile double""",
    "spatial_densities": f"""year integer, step integer, cell integer, {_PLACE}, area double, region varchar,
        density double, uncorrected_density double""",
    "spatial_meshes": f"triangle integer, vertex integer, {_PLACE}, is_land boolean",
    "spatial_residuals": f"""submodel varchar, year integer, step integer, {_PLACE}, side double, n_units bigint,
        mean_residual double""",
    "composition_strata": "unit_id integer, stratum varchar, area double",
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
        tables, findings = result.tables, result.notes
    except (FitError, np.linalg.LinAlgError, MemoryError) as error:
        tables, findings = {}, [why_not_fitted(error)]
    rows = pd.DataFrame(map(asdict, findings), columns=[field.name for field in fields(Finding)])
    return packed(tables | {"findings": rows})


def why_not_fitted(error: Exception) -> Finding:
    message = str(error) if isinstance(error, FitError) else f"The fit broke down ({error!r}). Use fewer terms."
    headline, _, detail = message.partition(". ")
    return Finding("skipped" if isinstance(error, TooLittleData) else "failed", headline.removesuffix("."), detail)


def problem(message: str | None) -> Tables:
    """The result of a step before the fit that found nothing. With a message, the index fails."""
    return packed({"problem": pd.DataFrame({"message": [message]})})


def packed(tables: Mapping[str, pd.DataFrame]) -> Tables:
    """Python's own JSON keeps every digit of a float. NaN becomes null."""
    return {
        name: table.replace([np.inf, -np.inf], np.nan)
        if name in TYPED_TABLES
        else json.dumps({key: _values(column) for key, column in table.items()})
        for name, table in tables.items()
    }


def _values(column: pd.Series) -> list[object]:
    values: list[object] = column.tolist()
    if column.dtype.kind in "iub" and not column.hasnans:
        return values
    return [None if value is pd.NA or (isinstance(value, float) and not isfinite(value)) else value for value in values]
