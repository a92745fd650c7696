"""Fit one index: choose terms, estimate each period, and gather the tables."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from catchrate.errors import FitError
from catchrate.findings.finding import WHOLE_SERIES, Finding
from catchrate.spec.model import ModelSpec
from catchrate.stats.compositions.model_strata import by_factors
from catchrate.stats.design.frame import Array
from catchrate.stats.design.records import Records
from catchrate.stats.diagnostics.alternatives import Alternative, alternative_findings, alternative_tables
from catchrate.stats.diagnostics.influence import influence_tables
from catchrate.stats.diagnostics.movement import Yearly, yearly_of
from catchrate.stats.diagnostics.refits import retrospective_table, step_table
from catchrate.stats.diagnostics.residuals import residual_tables
from catchrate.stats.diagnostics.second_fit import statsmodels_gap
from catchrate.stats.diagnostics.sensitivities import CrossExamination
from catchrate.stats.doubts import coverage
from catchrate.stats.doubts.dominant_units import dominant_unit_findings, pull_of_units
from catchrate.stats.doubts.effort_units import effort_unit_findings
from catchrate.stats.doubts.period_steps import period_findings
from catchrate.stats.doubts.submodel import submodel_findings
from catchrate.stats.index.bootstrap import replicate_indices
from catchrate.stats.index.series import Fitter, PeriodFit, Progress, refitted
from catchrate.stats.index.strata import with_areas_listed
from catchrate.stats.index.stratum_tables import (
    cell_of_units,
    cells_without,
    design_based,
    modelled_strata,
    stratum_table,
)
from catchrate.stats.index.tables import (
    NamedTables,
    index_table,
    model_tables,
    nominal_table,
    with_index,
    with_relative_values,
)
from catchrate.stats.index.time_steps import in_years_and_steps
from catchrate.stats.index.trends import trend_table
from catchrate.stats.index.uncertainty import from_formulas, from_replicates
from catchrate.stats.models.type3 import type3_tests
from catchrate.stats.troubles.corrections import corrected, uncorrected
from catchrate.stats.troubles.shared_error import with_relative_errors


@dataclass(frozen=True)
class IndexResult:
    """A fitted index. Each table has the name and columns of the mart that it feeds."""

    tables: dict[str, pd.DataFrame]
    notes: list[Finding]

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
        """`ok`, or `warning` when a finding needs the analyst's attention."""
        return "warning" if any(finding.is_warning for finding in self.notes) else "ok"


def standardize(
    records: Records, spec: ModelSpec, progress: Progress = lambda message: None, diagnostics: bool = True
) -> IndexResult:
    """`records` still hold the units of factor levels with no catch, which the spec may drop."""
    try:
        # A search tries points at which things overflow, and steps back. What is published is checked to be finite.
        with np.errstate(all="ignore"):
            return _standardize(records, with_areas_listed(spec, records), progress, diagnostics)
    except FitError as error:
        error.args = (spec.clock.named(str(error), records.year.levels),)
        raise


def _standardize(records: Records, spec: ModelSpec, progress: Progress, diagnostics: bool) -> IndexResult:
    fitter = Fitter.of(records, spec, progress)
    alternatives: list[Alternative] = []
    findings: list[Finding] = []
    if spec.family == "stratified_mean":
        fitter.checked_records(spec)
        described = {WHOLE_SERIES: _describe_design_based(records, spec)}
    elif spec.spatial:
        from catchrate.stats.spatial.standardize import describe_spatial  # Its imports would slow every other build.

        described = {WHOLE_SERIES: describe_spatial(fitter, spec, progress, diagnostics)}
    else:
        plain = uncorrected(fitter, spec)
        final, findings = corrected(plain, spec)
        series, options = final.series, spec.bootstrap
        replicates = {
            name: replicate_indices(fit, final.spec, options, progress) for name, fit in series.items() if options
        }
        described = {
            name: _describe(fit, final.spec, replicates.get(name), diagnostics) for name, fit in series.items()
        }
        for name, (tables, found) in described.items():
            now, refit = yearly_of([series[name]], final.spec), partial(_up_to, fitter, name, spec)
            tables.append(("index_retrospectives", retrospective_table(series[name], now, refit, spec, found)))
        if spec.sensitivities:
            alternatives = CrossExamination(fitter, plain, final, replicates, {each.code for each in findings}).run()
        findings += [*alternative_findings(alternatives), *period_findings(final)]
    parts: dict[str, list[pd.DataFrame]] = defaultdict(list)
    for period, (tables, found) in described.items():
        prefix = f"Period {period}: " * bool(spec.periods)
        findings += [replace(each, headline=prefix + each.headline, period=period) for each in found]
        smoothed = None if spec.has_fixed_years else dict(tables)["index_covariance"]
        for name, table in [*tables, ("index_trends", trend_table(dict(tables)["index_values"], spec.clock, smoothed))]:
            if len(table):
                parts[name].append(table.assign(period=period))
    merged = {name: pd.concat(tables, ignore_index=True) for name, tables in parts.items()}
    values = with_relative_values(merged["index_values"].sort_values("year", ignore_index=True), spec)
    covariances = merged.get("index_covariance", pd.DataFrame(columns=["year", "other_year", "covariance"]))
    merged["index_values"], merged["index_covariance"], shared = with_relative_errors(values, covariances, spec)
    findings += [*shared, *effort_unit_findings(records)]
    _require_limits(merged["index_values"])
    merged |= alternative_tables(alternatives) if alternatives else {}
    named = partial(spec.clock.named, codes=records.year.levels)
    return IndexResult(
        {name: in_years_and_steps(name, table, records.year.levels, spec.clock) for name, table in merged.items()},
        [replace(each, headline=named(each.headline), detail=named(each.detail)) for each in findings],
    )


def _require_limits(values: pd.DataFrame) -> None:
    limits = values[values.index_value > 0][["cv", "lower", "upper", "relative_lower", "relative_upper"]]
    if not np.isfinite(limits.to_numpy(float)).all():
        raise FitError("Some years have an index but no variance. Use fewer terms, or merge sparse levels.")


def _up_to(fitter: Fitter, period: str, spec: ModelSpec, last_year: int) -> tuple[PeriodFit, Array]:
    then = corrected(uncorrected(fitter.up_to(period, last_year), spec), spec)[0].series[period]
    return then, then.estimate.index


def _describe_design_based(records: Records, spec: ModelSpec) -> tuple[NamedTables, list[Finding]]:
    cells, nominal, years = pd.DataFrame(records.stratum_means), nominal_table(records, spec), records.year.levels
    index, spread = design_based(cells, spec)
    tables = [
        ("index_values", with_index(nominal, index, spread)),
        ("index_covariance", spread.covariance_table(years)),
        *[("stratum_values", stratum_table(cells, spec))] * bool(spec.strata),
    ]

    def without(rows: Array) -> Yearly:
        return Yearly.of(years, *design_based(cells_without(cells, records, rows, spec), spec))

    area_of_unit = (cells.area / cells.n_units.clip(lower=1)).to_numpy()[cell_of_units(cells, records, spec)]
    pull = area_of_unit * records.catch / records.effort
    return tables, [
        *coverage.stratum_findings(cells, spec),
        *coverage.year_findings(nominal, records, spread.log_se, spec),
        *dominant_unit_findings(records, pull, Yearly.of(years, index, spread), without),
    ]


def _describe(
    fit: PeriodFit, spec: ModelSpec, replicates: Array | None, diagnostics: bool
) -> tuple[NamedTables, list[Finding]]:
    nominal, result = nominal_table(fit.records, spec), fit.estimate
    tables: NamedTables = []
    findings: list[Finding] = []
    for name, model in fit.models.items():
        tests, gap = type3_tests(model), statsmodels_gap(model, result.part(name).link.functions)
        its_tables = model_tables(model, tests, fit.logs[name], gap)
        if diagnostics:
            its_tables |= residual_tables(model) | influence_tables(model)
        findings += submodel_findings(fit, model, tests, gap, its_tables.get("residuals"), spec)
        tables += [(table_name, table.assign(submodel=name)) for table_name, table in its_tables.items()]
    findings += coverage.year_findings(
        nominal, fit.records, np.fmax(result.presence.link_se, result.rate.link_se), spec
    )
    findings += [*coverage.fallback_findings(result, spec), *coverage.cell_findings(fit)]

    def without(rows: Array) -> Yearly:
        return yearly_of([refitted(fit, fit.records.without(rows), spec)], spec)

    findings += dominant_unit_findings(fit.records, pull_of_units(fit), yearly_of([fit], spec), without)
    if result.strata:
        cells = modelled_strata(fit, spec)
        tables.append(("stratum_values", stratum_table(cells, spec)))
        findings += [*coverage.stratum_findings(cells, spec), *coverage.shared_trend_findings(fit, spec)]
    if fit.records.mean_length is not None:
        strata, gaps = by_factors(fit, spec)
        tables.append(("composition_strata", strata))
        findings += gaps
    spread = from_formulas(result, spec)
    if replicates is not None:
        spread, summary = from_replicates(fit, replicates, spec, findings)
        tables.append(("bootstrap_summaries", summary))
    tables.append(("index_values", index_table(nominal, result, spread, spec)))
    tables.append(("index_covariance", spread.covariance_table(result.years)))
    if diagnostics:
        tables.append(("index_steps", step_table(fit, spec)))
    return tables, findings
