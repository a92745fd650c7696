"""Fit one index: choose terms, estimate each period, and gather the tables."""

from collections import defaultdict
from dataclasses import asdict, dataclass, replace

import numpy as np
import pandas as pd

from catchrate.errors import TooLittleData
from catchrate.spec.model import ModelSpec, parse_term
from catchrate.stats.bootstrap import Progress, replicate_indices
from catchrate.stats.diagnostics.flags import index_notes, model_notes
from catchrate.stats.diagnostics.influence import influence_tables
from catchrate.stats.diagnostics.refits import retrospective_table, step_table
from catchrate.stats.diagnostics.residuals import residual_tables
from catchrate.stats.estimate import estimate, submodels_of
from catchrate.stats.frame import Frame
from catchrate.stats.notes import Note
from catchrate.stats.records import Records
from catchrate.stats.selection.choose import choose_and_fit, refuse_continuous_factors
from catchrate.stats.selection.log import Log
from catchrate.stats.tables import index_table, model_tables, nominal_table, with_relative_values
from catchrate.stats.type3 import type3_tests
from catchrate.stats.uncertainty import from_formulas, from_replicates

WHOLE_SERIES = "all"


@dataclass(frozen=True)
class IndexResult:
    """A fitted index. Each table has the name and columns of the mart that it feeds."""

    tables: dict[str, pd.DataFrame]
    notes: list[Note]

    @property
    def values(self) -> pd.DataFrame:
        """One row a year: the index, its CV and limits, and the nominal CPUE."""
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
    _require_enough(records, spec, "The index")
    parts: dict[str, list[pd.DataFrame]] = defaultdict(list)
    notes: list[Note] = []
    for period, its_records in _periods(records, spec).items():
        tables, its_notes = _fit_period(its_records, spec, progress, diagnostics)
        if spec.periods:
            its_notes = [replace(note, message=f"Period {period}: {note.message}") for note in its_notes]
        notes += its_notes
        for name, table in [*tables, ("fit_notes", pd.DataFrame(map(asdict, its_notes)))]:
            if len(table):
                parts[name].append(table.assign(period=period))
    merged = {name: pd.concat(tables, ignore_index=True) for name, tables in parts.items()}
    merged["index_values"] = with_relative_values(merged["index_values"].sort_values("year", ignore_index=True), spec)
    return IndexResult(merged, notes)


def _require_enough(records: Records, spec: ModelSpec, subject: str) -> None:
    positives = int(records.is_positive.sum())
    if len(records) < spec.min_units or positives < spec.min_positives:
        raise TooLittleData(
            f"{subject} has {len(records):,} units, {positives:,} of them positive; it needs {spec.min_units:,} units "
            f"(min_units) and {spec.min_positives:,} positives (min_positives)."
        )


def _periods(records: Records, spec: ModelSpec) -> dict[str, Records]:
    if not spec.periods:
        return {WHOLE_SERIES: records}
    years, periods = records.year.levels[records.year.codes], {}
    for name, period in spec.periods.items():
        unused = {variable for variable, options in spec.variables.items() if name not in (options.periods or [name])}
        factors = {key: value for key, value in records.frame.factors.items() if key not in unused}
        covariates = {key: value for key, value in records.frame.covariates.items() if key not in unused}
        narrowed = replace(records, frame=Frame(factors, covariates, len(records)))
        periods[name] = narrowed.take(np.flatnonzero((years >= period.first_year) & (years <= period.last_year)))
        _require_enough(periods[name], spec, f"Period {name}")
    return periods


def _fit_period(
    records: Records, spec: ModelSpec, progress: Progress, diagnostics: bool
) -> tuple[list[tuple[str, pd.DataFrame]], list[Note]]:
    random = {name for name, factor in spec.factors.items() if factor.random}
    random |= {part for name in spec.submodel_names for text in spec.submodel(name).random for part in parse_term(text)}
    refuse_continuous_factors(records, random)
    nominal = nominal_table(records, spec)
    if "positive" in spec.submodel_names and nominal.n_positive.max() < 2:
        raise TooLittleData(
            f"No year has more than one positive unit ({nominal.n_positive.sum()} of {len(records):,} in all), so "
            "the variance of the catch rate cannot be estimated. Try family: negative_binomial."
        )
    tables: list[tuple[str, pd.DataFrame]] = []
    notes: list[Note] = []
    models = {}
    for name, submodel in submodels_of(records, spec).items():
        progress(f"fitting the {name} model to {len(submodel.records):,} units")
        log = Log(name)
        model = models[name] = choose_and_fit(submodel, log)
        tests = type3_tests(model)
        notes += [*log.notes, *model_notes(model, tests)]
        its_tables = model_tables(model, tests, log)
        if diagnostics:
            its_tables |= residual_tables(model) | influence_tables(model)
        tables += [(table_name, table.assign(submodel=name)) for table_name, table in its_tables.items()]

    result = estimate(records.year.levels, models, spec)
    notes += index_notes(result, nominal.status.to_numpy(), spec)
    terms = {name: model.terms for name, model in models.items()}
    spread = from_formulas(result, spec)
    if spec.bootstrap:
        replicates = replicate_indices(records, spec, spec.bootstrap, terms, progress)
        spread, summary = from_replicates(result, replicates, spec, notes)
        tables.append(("bootstrap_summaries", summary))
    tables.append(("index_values", index_table(nominal, result, spread, spec)))
    tables.append(("index_covariance", spread.covariance_table(result.years)))
    if diagnostics:
        tables.append(("index_steps", step_table(result, models, spec)))
    if (peels := retrospective_table(records, result, terms, spec, notes)) is not None:
        tables.append(("index_retrospectives", peels))
    return tables, notes
