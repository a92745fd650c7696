"""Fit one index: choose terms, estimate each period, and gather the tables."""

from collections import defaultdict
from dataclasses import asdict, dataclass, replace
from functools import partial

import pandas as pd

from catchrate.errors import FitError
from catchrate.spec.model import ModelSpec
from catchrate.stats.design.frame import Array
from catchrate.stats.design.records import Records
from catchrate.stats.diagnostics.alternatives import Alternative, alternative_notes, alternative_tables
from catchrate.stats.diagnostics.flags import condition_notes, index_notes, model_notes, year_notes
from catchrate.stats.diagnostics.influence import influence_tables
from catchrate.stats.diagnostics.refits import retrospective_table, step_table
from catchrate.stats.diagnostics.residuals import residual_tables
from catchrate.stats.diagnostics.second_fit import statsmodels_gap
from catchrate.stats.diagnostics.sensitivities import CrossExamination
from catchrate.stats.index.bootstrap import replicate_indices
from catchrate.stats.index.periods import WHOLE_SERIES
from catchrate.stats.index.series import Fitter, PeriodFit, Progress
from catchrate.stats.index.stratum_tables import (
    design_based,
    modelled_strata,
    shared_trend_notes,
    stratum_notes,
    stratum_table,
)
from catchrate.stats.index.tables import NamedTables, index_table, model_tables, nominal_table, with_relative_values
from catchrate.stats.index.time_steps import in_years_and_steps
from catchrate.stats.index.uncertainty import from_formulas, from_replicates
from catchrate.stats.models.type3 import type3_tests
from catchrate.stats.notes import Note


@dataclass(frozen=True)
class IndexResult:
    """A fitted index. Each table has the name and columns of the mart that it feeds."""

    tables: dict[str, pd.DataFrame]
    notes: list[Note]

    @property
    def values(self) -> pd.DataFrame:
        """One row for each year, or step: the index, its CV and limits, and the nominal CPUE."""
        return self.tables["index_values"]

    @property
    def terms(self) -> pd.DataFrame:
        """The final models' fixed and random terms."""
        return self.tables["index_terms"]

    @property
    def status(self) -> str:
        """`ok`, or `warning` when a note needs the analyst's attention."""
        return "warning" if any(note.severity == "warning" for note in self.notes) else "ok"


def standardize(
    records: Records, spec: ModelSpec, progress: Progress = lambda message: None, diagnostics: bool = True
) -> IndexResult:
    """`records` still hold the units of factor levels with no catch, which the spec may drop."""
    try:
        return _standardize(records, spec, progress, diagnostics)
    except FitError as error:
        raise type(error)(spec.clock.named(str(error), records.year.levels)) from None


def _standardize(records: Records, spec: ModelSpec, progress: Progress, diagnostics: bool) -> IndexResult:
    fitter = Fitter.of(records, spec, progress)
    alternatives: list[Alternative] = []
    if spec.family == "stratified_mean":
        fitter.checked_records(spec)
        described = {WHOLE_SERIES: design_based(records, spec)}
        values = described[WHOLE_SERIES][0][0][1]
        described[WHOLE_SERIES][1].extend(year_notes(values, values.log_se.to_numpy(), spec))
    elif spec.spatial:
        from catchrate.stats.spatial.standardize import describe_spatial  # Its imports would slow every other build.

        described = {WHOLE_SERIES: describe_spatial(fitter, spec, progress, diagnostics)}
    else:
        series, options = fitter.fit(spec), spec.bootstrap
        replicates = {name: replicate_indices(fit, spec, options, progress) for name, fit in series.items() if options}
        described = {name: _describe(fit, spec, replicates.get(name), diagnostics) for name, fit in series.items()}
        for name, (tables, its_notes) in described.items():
            fit, refit = series[name], partial(_up_to, fitter, name, spec)
            tables.append(
                ("index_retrospectives", retrospective_table(fit, fit.estimate.index, refit, spec, its_notes))
            )
        alternatives = CrossExamination(fitter, series, spec, replicates).run() if spec.sensitivities else []
    parts: dict[str, list[pd.DataFrame]] = defaultdict(list)
    notes: list[tuple[str, Note]] = []
    for period, (tables, its_notes) in described.items():
        prefix = f"Period {period}: " * bool(spec.periods)
        notes += [(period, replace(note, message=prefix + note.message)) for note in its_notes]
        for name, table in tables:
            if len(table):
                parts[name].append(table.assign(period=period))
    merged = {name: pd.concat(tables, ignore_index=True) for name, tables in parts.items()}
    merged["index_values"] = with_relative_values(merged["index_values"].sort_values("year", ignore_index=True), spec)
    if alternatives:
        merged |= alternative_tables(alternatives)
        notes += [(WHOLE_SERIES, note) for note in alternative_notes(alternatives)]
    notes = [
        (period, replace(note, message=spec.clock.named(note.message, records.year.levels))) for period, note in notes
    ]
    if notes:
        merged["fit_notes"] = pd.DataFrame([asdict(note) | {"period": period} for period, note in notes])
    merged = {name: in_years_and_steps(name, table, records.year.levels, spec.clock) for name, table in merged.items()}
    return IndexResult(merged, [note for _, note in notes])


def _up_to(fitter: Fitter, period: str, spec: ModelSpec, last_year: int) -> tuple[PeriodFit, Array]:
    then = fitter.up_to(period, last_year).fit(spec)[period]
    return then, then.estimate.index


def _describe(
    fit: PeriodFit, spec: ModelSpec, replicates: Array | None, diagnostics: bool
) -> tuple[NamedTables, list[Note]]:
    nominal, result = nominal_table(fit.records, spec), fit.estimate
    tables: NamedTables = []
    notes: list[Note] = []
    for name, model in fit.models.items():
        tests, gap = type3_tests(model), statsmodels_gap(model, result.part(name).functions)
        notes += [*fit.logs[name].notes, *model_notes(model, tests, gap), *condition_notes(model, fit.conditions[name])]
        its_tables = model_tables(model, tests, fit.logs[name], gap)
        if diagnostics:
            its_tables |= residual_tables(model) | influence_tables(model)
        tables += [(table_name, table.assign(submodel=name)) for table_name, table in its_tables.items()]
    notes += index_notes(result, nominal, spec)
    if result.strata:
        cells = modelled_strata(fit, spec)
        tables.append(("stratum_values", stratum_table(cells, spec)))
        notes += [*stratum_notes(cells, spec), *shared_trend_notes(fit, spec)]
    spread = from_formulas(result, spec)
    if replicates is not None:
        spread, summary = from_replicates(fit, replicates, spec, notes)
        tables.append(("bootstrap_summaries", summary))
    tables.append(("index_values", index_table(nominal, result, spread, spec)))
    tables.append(("index_covariance", spread.covariance_table(result.years)))
    if diagnostics:
        tables.append(("index_steps", step_table(fit, spec)))
    return tables, notes
