"""Fit an index from a pandas frame, with no dbt and no files."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from catchrate.errors import InputError, SpecError
from catchrate.findings.finding import Finding, counted
from catchrate.findings.settling import settled
from catchrate.parallel import one_blas_thread
from catchrate.readers.frames import Columns
from catchrate.readers.spatial_frames import SpatialFrames
from catchrate.spec.index import Weights
from catchrate.spec.model import TARGETING, ModelSpec, Targeting
from catchrate.spec.validation import validated
from catchrate.stats.design.frame import Array, Factor, Frame
from catchrate.stats.design.records import Records
from catchrate.stats.index.strata import with_areas_listed, with_stratum_areas
from catchrate.stats.selection.targeting import find_tactics
from catchrate.stats.standardize import IndexResult as FittedIndex
from catchrate.stats.standardize import standardize

__all__ = ["IndexResult", "fit_index"]


@dataclass(frozen=True)
class IndexResult(FittedIndex):
    """A fitted index. Each table has the name and columns of the mart that it feeds."""

    spec: ModelSpec = field(default_factory=lambda: ModelSpec.model_validate({}), repr=False)

    def _repr_html_(self) -> str:
        from catchrate.report.notebook import as_html

        return as_html(self, self.spec)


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
    month: str = "month",
    **options: Any,
) -> IndexResult:
    """Standardize the CPUE of `units`, a frame with one row for each trip, set or tow, zeros included.

    `catch`, `effort`, `year`, `weights` and `vessel` name columns. `factors` and `covariates` are lists of
    columns, or map a name to its options, such as `{"depth": {"from": "depth_m", "spline": 3}}`. Any other
    keyword is a modelling key of a spec: `family`, `binomial`, `positive`, `selection`, `bootstrap` and so on.
    `weights` may also be a spec's block, such as `{"method": "area", "from": "survey", "areas": {...}}`.
    With `spatial`, `x` and `y` (or `longitude` and `latitude`) name columns, and frames stand in place of files.
    With `time_step`, `month` names a column. `targeting` also takes `species`, the columns of the other species.
    `diagnostics=False` leaves out the residual, influence and step tables.

    Rows with a missing value or no effort are left out with a note, and with a warning if that could matter.
    Raises `SpecError` for bad options, `InputError` for bad columns and `FitError` when no index can be fitted.
    """
    frames = SpatialFrames.taken_from(options)
    other_species = _take_species(options, catch)
    spec = validated(ModelSpec, {"factors": _named(factors), "covariates": _named(covariates), **options}, "fit_index")
    if spec.bootstrap and spec.bootstrap.by == "vessel" and vessel is None:
        raise SpecError("fit_index: a bootstrap by vessel needs `vessel`, the column that identifies one.")
    if spec.spatial and weights:
        raise SpecError("fit_index: `spatial` cannot have `weights`: the grid's areas allow for uneven sampling.")
    records, notes = records_from(units, spec, catch, effort, year, weights, vessel, frames, month)
    if spec.strata and spec.strata.area:
        records = with_stratum_areas(records, spec, Columns(units).numbers(spec.strata.area, "weight")[records.unit_id])
    if spec.family == "stratified_mean":
        from catchrate.dbt_side.design_means import with_stratum_means

        records = with_stratum_means(records, with_areas_listed(spec, records))
    tables = {}
    with one_blas_thread():
        if spec.targeting:
            records, tables["targeting_species"] = _with_tactics(records, Columns(units), other_species, spec.targeting)
        result = standardize(records, spec, diagnostics=diagnostics)
    notes += _left_out(len(records) - int(result.values.n_units.sum()), "a factor level with no positive catch")
    fitted = spec.clock.code(result.values.year.to_numpy(), result.values.step.to_numpy())
    times = spec.clock.year_of(records.years), spec.clock.step_of(records.years)
    notes += _losses(
        *times, records.catch, records.effort, {"level without catch": np.isin(records.years, fitted)}, spec
    )
    notes = settled([*notes, *(_with_row(note, units) for note in result.notes)], spec.accept)
    return IndexResult(result.tables | tables | _finding_tables(notes), notes, spec)


def _with_row(finding: Finding, units: pd.DataFrame) -> Finding:
    if finding.unit_id is None:
        return finding
    return replace(finding, detail=f"{finding.detail} It is the row labelled {units.index[finding.unit_id]}.".strip())


def _finding_tables(findings: list[Finding]) -> dict[str, pd.DataFrame]:
    columns = ("severity", "topic", "message", "remedy", "submodel", "period")
    notes = pd.DataFrame([{name: getattr(finding, name) for name in columns} for finding in findings])
    return {"findings": pd.DataFrame(map(asdict, findings)), "fit_notes": notes} if findings else {}


def _take_species(options: dict[str, Any], catch: str) -> list[str]:
    if not isinstance(targeting := options.get("targeting"), Mapping):
        return []
    options["targeting"] = {key: value for key, value in targeting.items() if key != "species"}
    if not isinstance(species := targeting.get("species"), list | tuple | pd.Index):
        raise SpecError(
            "fit_index: `targeting` needs `species`, a list of the columns with the other species' catches."
        )
    return sorted(set(species) - {catch})


def _with_tactics(
    records: Records, columns: Columns, species: list[str], options: Targeting
) -> tuple[Records, pd.DataFrame]:
    amounts = np.zeros((len(records), len(species)))
    for number, name in enumerate(species):
        amounts[:, number] = np.nan_to_num(columns.numbers(name, "catch")[records.unit_id])
    n_present = (amounts > 0).sum(axis=0)
    is_common = (n_present > 0) & (n_present >= options.min_occurrence * len(records) - 1e-9)
    shares = amounts[:, is_common] / amounts[:, is_common].sum(axis=1, keepdims=True).clip(1e-300)
    tactics = find_tactics(sparse.csr_array(np.sqrt(shares)), list(compress(species, is_common)), options)
    factors, covariates = records.frame.factors, records.frame.covariates
    if options.method == "clusters":
        levels, codes = np.unique(tactics.values, return_inverse=True)
        factors = {"year": records.year, TARGETING: Factor(codes, levels.astype(str).astype(object))} | factors
    else:
        covariates = {TARGETING: tactics.values} | covariates
    return replace(records, frame=Frame(factors, covariates, len(records))), tactics.species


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
    month: str = "month",
) -> tuple[Records, list[Finding]]:
    columns = Columns(units)
    catches = columns.numbers(catch, "catch", are_counts=spec.family == "negative_binomial")
    efforts, years = columns.numbers(effort, "effort"), columns.numbers(year, "year")
    if (np.nan_to_num(years) % 1).any():
        raise InputError(f"Column '{year}' must hold whole years.")
    weight, survey = _weights(columns, weights)
    vessels = None if vessel is None else columns.factor(vessel).codes
    variables = {name: each for name, each in spec.variables.items() if not (spec.targeting and name == TARGETING)}
    factors = {name: columns.factor(each.source) for name, each in variables.items() if name in spec.factors}
    covariates = {name: columns.numbers(v.source, "covariate") for name, v in variables.items() if name not in factors}
    months = np.ones(len(units)) if spec.time_step == "year" else columns.numbers(month, "month")
    if not np.isin(months[~np.isnan(months)], range(1, 13)).all():
        raise InputError(f"Column '{month}' must hold whole months, from 1 to 12.")
    times = spec.clock.code(years, spec.clock.step_in(months))

    spans = {name: (years >= span.first_year) & (years <= span.last_year) for name, span in spec.periods.items()}
    spans = spans or {"": ~np.isnan(years)}
    needs = {
        "missing year": ~np.isnan(years),
        f"missing {month}": ~np.isnan(times),
        "outside the periods": np.any(list(spans.values()), axis=0),
        "missing catch": ~np.isnan(catches),
        "effort not above zero": efforts > 0,
        "weight not above zero": weight > 0,
        "vessel not known": np.ones(len(units), dtype=bool) if vessels is None else vessels > 0,
    }
    position = region = domain = None
    if spatial and spec.spatial:
        position, domain = spatial.position(columns), spatial.domain(spec, year)
        region = columns.labels(spec.spatial.region) if spec.spatial.region and not domain.grid else None
        needs["missing position"] = ~np.isnan(position).any(axis=1)
    for name, variable in variables.items():
        applies = np.any([spans[period] for period in variable.periods or spans], axis=0)
        is_known = factors[name].codes > 0 if name in factors else ~np.isnan(covariates[name])
        needs[f"missing {name}"] = needs.get(f"missing {name}", True) & (~applies | is_known)
    keep = np.all(list(needs.values()), axis=0)
    notes = [*columns.notes, *_losses(years, spec.clock.step_in(months), catches, efforts, needs, spec)]
    notes += _left_out(int((~keep).sum()), "a missing value, no effort, no weight or no period")

    levels, codes = np.unique(np.nan_to_num(times).astype(int), return_inverse=True)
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


def _losses(
    year: Array, step: Array, catch: Array, effort: Array, rules: Mapping[str, Array], spec: ModelSpec
) -> list[Finding]:
    if all(is_met.all() for is_met in rules.values()):
        return []
    from catchrate.dbt_side.frame_ledger import loss_findings

    rows = pd.DataFrame({"year": year, "step": step, "catch": catch, "effort": effort})
    return loss_findings(rows, rules, spec.time_step)


def _left_out(count: int, reason: str) -> list[Finding]:
    headline = f"{counted(count, 'row')} {'was' if count == 1 else 'were'} left out for {reason}"
    return [Finding("units_left_out", headline)] if count else []
