"""Fit one spatial index, and gather its tables and findings."""

from dataclasses import replace

import numpy as np
import pandas as pd

from catchrate.errors import listed
from catchrate.findings.finding import WHOLE_SERIES, Finding
from catchrate.spec.model import ModelSpec, parse_term
from catchrate.stats.design.fixed_terms import term_name
from catchrate.stats.design.frame import Array
from catchrate.stats.design.records import Records
from catchrate.stats.diagnostics.alternatives import alternative_findings, alternative_tables
from catchrate.stats.diagnostics.influence import influence_tables
from catchrate.stats.diagnostics.movement import yearly_of
from catchrate.stats.diagnostics.refits import retrospective_table, step_table
from catchrate.stats.diagnostics.residuals import residual_tables
from catchrate.stats.doubts.coverage import cell_findings, year_findings
from catchrate.stats.doubts.submodel import submodel_findings
from catchrate.stats.index.series import Fitter, PeriodFit, Progress
from catchrate.stats.index.tables import NamedTables, model_tables, nominal_table, with_index
from catchrate.stats.models.type3 import type3_tests
from catchrate.stats.spatial.geometry.placement import Geometry, lay_out, options_of
from catchrate.stats.spatial.index import cross_examination
from catchrate.stats.spatial.index.composition_strata import by_squares
from catchrate.stats.spatial.index.estimate import SpatialIndex, fit_spatial_index
from catchrate.stats.spatial.index.grid_findings import following_findings, grid_findings
from catchrate.stats.spatial.index.grid_tables import Maps, region_table, summary_table
from catchrate.stats.spatial.index.position_findings import position_findings, unsampled_findings, unsampled_shares
from catchrate.stats.spatial.index.refinement import on_a_fine_enough_mesh
from catchrate.stats.spatial.model.parameters import field_words, parameter_findings, parameter_table
from catchrate.stats.spatial.model.predictors import with_fixed_years
from catchrate.stats.spatial.model.size import refuse_if_too_large
from catchrate.stats.spatial.model.submodels import WithFields, submodels_with_fields


def checked_geometry(records: Records, spec: ModelSpec) -> Geometry:
    """Raises FitError at once for a point outside the mesh, or a model that is too large."""
    geometry = lay_out(records, spec)
    random = {parse_term(text) for name in spec.submodel_names for text in spec.submodel(name).random}
    refuse_if_too_large(records, geometry, spec, random | {(name,) for name, f in spec.factors.items() if f.random})
    return geometry


def describe_spatial(
    fitter: Fitter, spec: ModelSpec, progress: Progress, diagnostics: bool
) -> tuple[NamedTables, list[Finding]]:
    records = fitter.checked_records(spec)[WHOLE_SERIES]
    geometry, plain_spec = checked_geometry(records, spec), with_fixed_years(spec, records)
    plain = fitter.fit(plain_spec)[WHOLE_SERIES]
    result, findings = on_a_fine_enough_mesh(fit_spatial_index(plain, geometry, spec, progress), progress)
    maps, nominal, unsampled = Maps(result), nominal_table(records, spec), unsampled_shares(result)
    without_fields = yearly_of([plain], spec)
    tables = [
        ("index_values", with_index(_in_all_years(nominal, result), result.index, result.spread)),
        ("index_covariance", result.spread.covariance_table(result.years)),
        ("spatial_summaries", summary_table(result, without_fields).assign(unsampled_share=unsampled)),
        ("stratum_values", region_table(result)),
        ("spatial_densities", maps.densities()),
        ("spatial_meshes", maps.mesh()),
    ]
    if records.mean_length is not None:
        tables.append(("composition_strata", by_squares(result)))
    findings += [*year_findings(nominal, records, result.spread.log_se[result.is_sampled], spec), *cell_findings(plain)]
    findings += [*position_findings(result), *unsampled_findings(result, unsampled)]
    findings += [*grid_findings(result), *following_findings(result)]
    for submodel in (each for fit in result.fits for each in submodels_with_fields(fit)):
        tables += _describe_submodel(submodel, result, maps, diagnostics, findings)
    if diagnostics:
        steps, own = step_table(plain, plain_spec), result.yearly
        last = pd.DataFrame({"year": own.years, "relative_index": own.index / own.index.mean()})
        tables.append(("index_steps", pd.concat([steps, last.assign(step=steps.step.max() + 1, added="fields")])))

    def up_to(last_year: int) -> tuple[PeriodFit, Array]:
        then = fitter.up_to(WHOLE_SERIES, last_year).fit(plain_spec)[WHOLE_SERIES]
        points = geometry.points[np.searchsorted(records.unit_id, then.records.unit_id)]
        earlier = replace(result.geometry, points=points, times=result.years[result.years <= last_year])
        return then, fit_spatial_index(then, earlier, spec, progress).yearly.index

    tables.append(("index_retrospectives", retrospective_table(plain, result.yearly, up_to, spec, findings)))
    alternatives = [cross_examination.finer_mesh(result, progress)] if options_of(spec).check_finer_mesh else []
    if spec.sensitivities:
        progress("cross-examining the index")
        findings += [*cross_examination.dominant_units(result), *cross_examination.trouble_findings(result, plain_spec)]
        alternatives[:0] = [
            cross_examination.without_the_fields(result, without_fields),
            *cross_examination.other_family(result),
        ]
    if alternatives:
        tables += alternative_tables(alternatives).items()
        findings += alternative_findings(alternatives)
    return tables, findings


def _in_all_years(nominal: pd.DataFrame, result: SpatialIndex) -> pd.DataFrame:
    """Without fixed years, one with no catch or no zero is estimated like any other."""
    rows = nominal if result.spec.has_fixed_years else nominal.assign(status="ok")
    rows = rows.set_index("year").reindex(result.years).fillna({"status": "not_sampled", "n_units": 0, "n_positive": 0})
    return rows.astype({"n_units": int, "n_positive": int}).reset_index(names="year")


def _describe_submodel(
    fit: WithFields, result: SpatialIndex, maps: Maps, diagnostics: bool, findings: list[Finding]
) -> NamedTables:
    model, name, spec = fit.model, fit.model.submodel.name, result.spec
    plain, log, tests = result.plain.models[name], result.plain.logs[name], type3_tests(model)
    findings += parameter_findings(fit)
    if replaced := [f"'{term_name(term)}'" for term in plain.terms.random if term not in model.terms.random]:
        headline = f"Selection chose {listed(replaced)} for the {name} model, and the yearly fields took its place"
        findings.append(
            Finding("term_replaced", headline, "", f"List it under {name}.random to keep it.", submodel=name)
        )
    tables = model_tables(model, tests, log, np.nan)
    tables["model_fits"]["model"] += field_words(fit)
    tables["spatial_parameters"] = parameter_table(fit, spec.limit_multiplier)
    if diagnostics:
        tables |= residual_tables(model, fit.unit_eta) | influence_tables(model)
        tables["spatial_residuals"] = maps.residuals(tables["residuals"])
    findings += submodel_findings(result.plain, model, tests, np.nan, tables.get("residuals"), spec)
    return [(table_name, table.assign(submodel=name)) for table_name, table in tables.items()]
