"""Fit an index from a pandas frame, with no dbt and no files."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from catchrate.errors import InputError, SpecError, listed
from catchrate.parallel import one_blas_thread
from catchrate.readers.frames import Columns
from catchrate.readers.spatial_frames import SpatialFrames
from catchrate.spec.index import Weights
from catchrate.spec.model import ModelSpec
from catchrate.spec.validation import validated
from catchrate.stats.design.frame import Array, Factor, Frame
from catchrate.stats.design.records import Records
from catchrate.stats.index.periods import WHOLE_SERIES
from catchrate.stats.notes import Note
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
    weights: str | Mapping[str, Any] | None = None,
    vessel: str | None = None,
    diagnostics: bool = True,
    **options: Any,
) -> IndexResult:
    """Standardize the CPUE of `units`, a frame with one row for each trip, set or tow, zeros included.

    `catch`, `effort`, `year`, `weights` and `vessel` name columns. `factors` and `covariates` are lists of
    columns, or map a name to its options, such as `{"depth": {"from": "depth_m", "spline": 3}}`. Any other
    keyword is a modelling key of a spec: `family`, `binomial`, `positive`, `selection`, `bootstrap` and so on.
    `weights` may also be a spec's block, such as `{"method": "area", "from": "survey", "areas": {...}}`.
    With `spatial`, `x` and `y` (or `longitude` and `latitude`) name columns, and frames stand in place of files.
    `diagnostics=False` leaves out the residual, influence and step tables.

    Rows with a missing value or no effort are left out with a note, and with a warning if a whole year goes.
    Raises `SpecError` for bad options, `InputError` for bad columns and `FitError` when no index can be fitted.
    """
    frames = SpatialFrames.taken_from(options)
    spec = validated(ModelSpec, {"factors": _named(factors), "covariates": _named(covariates), **options}, "fit_index")
    if spec.bootstrap and spec.bootstrap.by == "vessel" and vessel is None:
        raise SpecError("fit_index: a bootstrap by vessel needs `vessel`, the column that identifies one.")
    if spec.spatial and weights:
        raise SpecError("fit_index: `spatial` cannot have `weights`: the grid's areas allow for uneven sampling.")
    records, notes = records_from(units, spec, catch, effort, year, weights, vessel, frames)
    with one_blas_thread():
        result = standardize(records, spec, diagnostics=diagnostics)
    notes += _left_out(len(records) - int(result.values.n_units.sum()), "a factor level with no positive catch")
    notes += _lost_years(records.year.levels, result.values.year.to_numpy(), "is in a factor level with no catch")
    rows = pd.DataFrame([asdict(note) | {"period": WHOLE_SERIES} for note in notes])
    with_notes = {"fit_notes": pd.concat([rows, result.tables.get("fit_notes")], ignore_index=True)} if notes else {}
    return IndexResult(result.tables | with_notes, notes + result.notes)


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
    weights: str | Mapping[str, Any] | None = None,
    vessel: str | None = None,
    spatial: SpatialFrames | None = None,
) -> tuple[Records, list[Note]]:
    columns = Columns(units)
    catches = columns.numbers(catch, "catch", are_counts=spec.family == "negative_binomial")
    efforts, years = columns.numbers(effort, "effort"), columns.numbers(year, "year")
    if (np.nan_to_num(years) % 1).any():
        raise InputError(f"Column '{year}' must hold whole years.")
    weight, survey = _weights(columns, weights)
    vessels = None if vessel is None else columns.factor(vessel).codes
    factors = {name: columns.factor(factor.source) for name, factor in spec.factors.items()}
    covariates = {name: columns.numbers(covariate.source, "covariate") for name, covariate in spec.covariates.items()}

    spans = {name: (years >= span.first_year) & (years <= span.last_year) for name, span in spec.periods.items()}
    spans = spans or {"": ~np.isnan(years)}
    needs = {
        "lies outside the periods": np.any(list(spans.values()), axis=0),
        f"lacks '{catch}'": ~np.isnan(catches),
        f"lacks '{effort}' above zero": efforts > 0,
        "lacks a weight above zero": weight > 0,
        f"lacks '{vessel}'": np.ones(len(units), dtype=bool) if vessels is None else vessels > 0,
    }
    position = region = domain = None
    if spatial and spec.spatial:
        position, domain = spatial.position(columns), spatial.domain(spec, year)
        region = columns.labels(spec.spatial.region) if spec.spatial.region and not domain.grid else None
        needs["lacks a position"] = ~np.isnan(position).any(axis=1)
    for name, variable in spec.variables.items():
        applies = np.any([spans[period] for period in variable.periods or spans], axis=0)
        is_known = factors[name].codes > 0 if name in factors else ~np.isnan(covariates[name])
        needs[f"lacks '{name}'"] = needs.get(f"lacks '{name}'", True) & (~applies | is_known)
    keep, notes = ~np.isnan(years), columns.notes
    if len(blank := np.setdiff1d(years[keep & np.isnan(catches)], years[catches == 0]).astype(int)):
        message = f"Some rows have no '{catch}' and were left out, and none has a catch of zero in {listed(blank, 30)}."
        notes.append(Note("warning", "blank_catch", message, "If blank means none, use fillna(0)."))
    for reason, is_met in needs.items():
        if (keep & ~is_met).any():
            notes += _lost_years(years[keep], years[keep & is_met], reason)
        keep = keep & is_met
    notes += _left_out(int((~keep).sum()), "a missing value, no effort, no weight or no period")

    levels, codes = np.unique(np.nan_to_num(years).astype(int), return_inverse=True)
    frame = Frame({"year": Factor(codes, levels), **factors}, covariates, len(units))
    records = Records(frame, catches, efforts, weight, np.arange(len(units)), vessels, survey, position, region, domain)
    return records.take(np.flatnonzero(keep)), notes


def _weights(columns: Columns, weights: str | Mapping[str, Any] | None) -> tuple[Array, Array | None]:
    """Each unit's weight, or its survey's area and its survey."""
    block = {"from": weights} if isinstance(weights, str) else weights or {"method": "sample_size"}
    options = validated(Weights, dict(block), "fit_index: weights")
    if options.source is None or options.method == "sample_size":
        return np.ones(len(columns.frame)), None
    if options.method == "expression":
        return columns.numbers(options.source, "weight"), None
    survey, areas = columns.factor(options.source), {name.lower(): area for name, area in options.areas.items()}
    by_level = np.array([areas.get(level.strip().lower().removesuffix(".0"), np.nan) for level in survey.levels])
    return by_level[survey.codes], survey.codes


def _left_out(count: int, reason: str) -> list[Note]:
    return [Note("note", "units_left_out", f"{count:,} rows were left out for {reason}.", "")] if count else []


def _lost_years(before: Array, after: Array, reason: str) -> list[Note]:
    lost = np.setdiff1d(before, after).astype(int)
    message = f"There is no index for {listed(lost, 100)}, though it was sampled: every row that was left {reason}."
    remedy = "Mend the rows or the options, or drop that year from the frame."
    return [Note("warning", "year_lost", message, remedy)] if len(lost) else []
