"""Fit an index from a pandas frame, with no dbt and no files."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from catchrate.errors import InputError, SpecError, suggest
from catchrate.parallel import one_blas_thread
from catchrate.spec.model import ModelSpec
from catchrate.spec.validation import validated
from catchrate.stats.frame import Array, Factor, Frame
from catchrate.stats.notes import Note
from catchrate.stats.records import Records
from catchrate.stats.standardize import IndexResult, standardize

__all__ = ["IndexResult", "fit_index"]


def fit_index(
    units: pd.DataFrame,
    *,
    catch: str = "catch",
    effort: str = "effort",
    year: str = "year",
    factors: Sequence[str] | Mapping[str, Any] = (),
    covariates: Sequence[str] | Mapping[str, Any] = (),
    weights: str | None = None,
    vessel: str | None = None,
    diagnostics: bool = True,
    **options: Any,
) -> IndexResult:
    """Standardize the CPUE of `units`, a frame with one row for each trip, set or tow, zeros included.

    `catch`, `effort`, `year`, `weights` and `vessel` name columns. `factors` and `covariates` are lists of
    columns, or map a name to its options, such as `{"depth": {"from": "depth_m", "spline": 3}}`. Any other
    keyword is a modelling key of a spec: `family`, `binomial`, `positive`, `selection`, `bootstrap` and so on.
    `diagnostics=False` leaves out the residual, influence and step tables.

    Rows with a missing value or no effort, and factor levels with no catch, are left out with a note.
    Raises `SpecError` for bad options, `InputError` for bad columns and `FitError` when no index can be fitted.
    """
    spec = validated(ModelSpec, {"factors": _named(factors), "covariates": _named(covariates), **options}, "fit_index")
    if spec.bootstrap and spec.bootstrap.by == "vessel" and vessel is None:
        raise SpecError("fit_index: a bootstrap by vessel needs `vessel`, the column that identifies one.")
    records, notes = records_from(units, spec, catch, effort, year, weights, vessel)
    with one_blas_thread():
        result = standardize(records, spec, diagnostics=diagnostics)
    return replace(result, notes=notes + result.notes)


def _named(variables: Sequence[str] | Mapping[str, Any]) -> dict[str, Any]:
    if isinstance(variables, Mapping):
        return {name: {"from": name} | v if isinstance(v, dict) else v for name, v in variables.items()}
    return {name: name for name in ([variables] if isinstance(variables, str) else variables)}


def records_from(
    units: pd.DataFrame,
    spec: ModelSpec,
    catch: str = "catch",
    effort: str = "effort",
    year: str = "year",
    weights: str | None = None,
    vessel: str | None = None,
) -> tuple[Records, list[Note]]:
    catches, efforts, years = (_numbers(units, name, at_least=0) for name in (catch, effort, year))
    if (np.nan_to_num(years) % 1).any():
        raise InputError(f"Column '{year}' must hold whole years.")
    weight = np.ones(len(units)) if weights is None else _numbers(units, weights, at_least=0)
    vessels = None if vessel is None else _factor(_column(units, vessel)).codes
    factors = {name: _factor(_column(units, factor.source)) for name, factor in spec.factors.items()}
    covariates = {name: _numbers(units, covariate.source) for name, covariate in spec.covariates.items()}

    spans = {name: (years >= span.first_year) & (years <= span.last_year) for name, span in spec.periods.items()}
    spans = spans or {"": ~np.isnan(years)}
    applies = {name: np.any([spans[p] for p in v.periods or spans], axis=0) for name, v in spec.variables.items()}
    keep = np.any(list(spans.values()), axis=0) & ~np.isnan(catches) & (efforts > 0) & (weight > 0)
    keep &= vessels is None or vessels > 0
    for name in spec.variables:
        keep &= ~applies[name] | (factors[name].codes > 0 if name in factors else ~np.isnan(covariates[name]))
    notes = _left_out(int((~keep).sum()), "a missing value, no effort, no weight or no period")

    n_complete, positive = int(keep.sum()), keep & (catches > 0)
    for name, factor in factors.items():
        for span in spans.values() if not spec.factors[name].keep_levels_without_catch else ():
            keep &= ~(span & applies[name]) | (factor.counts(positive & span) > 0)[factor.codes]
    notes += _left_out(n_complete - int(keep.sum()), "a factor level with no positive catch")

    levels, codes = np.unique(np.nan_to_num(years).astype(int), return_inverse=True)
    frame = Frame({"year": Factor(codes, levels), **factors}, covariates, len(units))
    weight = weight / weight[keep].mean() if keep.any() else weight
    return Records(frame, catches, efforts, weight, np.arange(len(units)), vessels).take(np.flatnonzero(keep)), notes


def _left_out(count: int, reason: str) -> list[Note]:
    return [Note("note", "units_left_out", f"{count:,} rows were left out for {reason}.", "")] if count else []


def _column(units: pd.DataFrame, name: str) -> pd.Series:
    if name not in units.columns:
        raise InputError(f"The frame has no column '{name}'. {suggest(name, map(str, units.columns))}")
    return units[name]


def _factor(column: pd.Series) -> Factor:
    """Code 0 stands for a missing value."""
    codes, levels = pd.factorize(column, sort=True)
    return Factor(codes + 1, np.array(["", *map(str, levels)], dtype=object))


def _numbers(units: pd.DataFrame, name: str, at_least: float = -np.inf) -> Array:
    column = _column(units, name)
    values = pd.to_numeric(column, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    bad = (np.isnan(values) & column.notna().to_numpy()) | np.isinf(values) | (values < at_least)
    if bad.any():
        wanted = "a finite number" + (" of at least 0" if at_least == 0 else "")
        row = bad.argmax()
        raise InputError(f"Column '{name}', row {units.index[row]}: '{column.iloc[row]}' is not {wanted}.")
    return np.asarray(values)
