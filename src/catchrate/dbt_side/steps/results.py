"""An index's result tables, as Arrow tables. Workers import this, so it stays clear of dbt."""

from collections.abc import Mapping
from dataclasses import asdict, fields

import numpy as np
import pandas as pd
import pyarrow as pa

from catchrate.errors import FitError, TooLittleData
from catchrate.findings.finding import Finding
from catchrate.spec.model import ModelSpec
from catchrate.stats.design.records import Records
from catchrate.stats.index.series import Progress
from catchrate.stats.standardize import standardize

Tables = dict[str, pa.Table]
"""By name."""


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
    return {name: pa.table({key: _values(column) for key, column in table.items()}) for name, table in tables.items()}


def _values(column: pd.Series) -> pa.Array:
    """What is not finite is missing."""
    if column.dtype.kind == "f":
        return pa.array(column.where(np.isfinite(column)), from_pandas=True)
    try:
        values = pa.array(column, from_pandas=True)
    except (pa.ArrowInvalid, pa.ArrowTypeError):  # Levels can be numbers and text together.
        values = pa.array(column.map(str, na_action="ignore"), from_pandas=True)
    return values.combine_chunks() if isinstance(values, pa.ChunkedArray) else values
