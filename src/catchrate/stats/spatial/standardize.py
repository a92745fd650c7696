"""Fit one spatial index, and gather its tables and findings."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from catchrate.errors import listed
from catchrate.findings.finding import WHOLE_SERIES, Finding
from catchrate.spec.model import ModelSpec, parse_term
from catchrate.stats.design.fixed_terms import term_name
from catchrate.stats.design.frame import Array
from catchrate.stats.design.records import Records
from catchrate.stats.diagnostics.alternatives import Alternative, alternative_findings, alternative_tables, measured
from catchrate.stats.diagnostics.influence import influence_tables
from catchrate.stats.diagnostics.movement import Yearly, yearly_of
from catchrate.stats.diagnostics.refits import retrospective_table, step_table
from catchrate.stats.diagnostics.residuals import residual_tables
from catchrate.stats.doubts.coverage import cell_findings, year_findings
from catchrate.stats.doubts.dominant_units import dominant_unit_findings, pull_of_units
from catchrate.stats.doubts.submodel import submodel_findings
from catchrate.stats.index.series import Fitter, PeriodFit, Progress, refitted
from catchrate.stats.index.tables import NamedTables, model_tables, nominal_table, with_index
from catchrate.stats.models.type3 import type3_tests
from catchrate.stats.spatial.geometry.placement import Geometry, lay_out
from catchrate.stats.spatial.index.estimate import SpatialIndex, fit_spatial_index, options_of, refuse_if_too_large
from catchrate.stats.spatial.index.grid_findings import following_findings, grid_findings
from catchrate.stats.spatial.index.grid_tables import Maps, region_table, summary_table
from catchrate.stats.spatial.model.fitting import Scales
from catchrate.stats.spatial.model.parameters import field_words, parameter_findings, parameter_table
from catchrate.stats.spatial.model.submodels import WithFields, submodels_with_fields


def checked_geometry(records: Records, spec: ModelSpec) -> Geometry:
    """Raises FitError at once for a point outside the mesh, or a model that is too large."""
    geometry = lay_out(records, options_of(spec))
    random = {parse_term(text) for name in spec.submodel_names for text in spec.submodel(name).random}
    refuse_if_too_large(records, geometry, spec, random | {(name,) for name, f in spec.factors.items() if f.random})
    return geometry


def describe_spatial(
    fitter: Fitter, spec: ModelSpec, progress: Progress, diagnostics: bool
) -> tuple[NamedTables, list[Finding]]:
    geometry = checked_geometry(fitter.checked_records(spec)[WHOLE_SERIES], spec)
    plain = fitter.fit(spec)[WHOLE_SERIES]
    result = fit_spatial_index(plain, geometry, spec, progress)
    maps, nominal = Maps(result), nominal_table(plain.records, spec)
    without_fields = yearly_of([plain], spec)
    tables = [
        ("index_values", with_index(nominal, result.index, result.spread)),
        ("index_covariance", result.spread.covariance_table(result.years)),
        ("spatial_summaries", summary_table(result, without_fields)),
        ("stratum_values", region_table(result)),
        ("spatial_densities", maps.densities()),
        ("spatial_meshes", maps.mesh()),
    ]
    findings = [*year_findings(nominal, plain.records, result.spread.log_se, spec), *cell_findings(plain)]
    findings += [*grid_findings(result), *following_findings(result), *_dominant_units(result, progress)]
    for submodel in (each for fit in result.fits for each in submodels_with_fields(fit)):
        tables += _describe_submodel(submodel, result, maps, diagnostics, findings)
    if diagnostics:
        steps = step_table(plain, spec)
        last = pd.DataFrame({"year": result.years, "relative_index": result.index / result.index.mean()})
        tables.append(("index_steps", pd.concat([steps, last.assign(step=steps.step.max() + 1, added="fields")])))

    def up_to(last_year: int) -> tuple[PeriodFit, Array]:
        then = fitter.up_to(WHOLE_SERIES, last_year).fit(spec)[WHOLE_SERIES]
        return then, _on_fewer_units(result, then, progress).index

    tables.append(("index_retrospectives", retrospective_table(plain, result.yearly, up_to, spec, findings)))
    if alternatives := list(_alternatives(result, without_fields, progress)):
        tables += alternative_tables(alternatives).items()
        findings += alternative_findings(alternatives)
    return tables, findings


def _on_fewer_units(result: SpatialIndex, plain: PeriodFit, progress: Progress) -> SpatialIndex:
    points = result.geometry.points[np.searchsorted(result.plain.records.unit_id, plain.records.unit_id)]
    return fit_spatial_index(plain, replace(result.geometry, points=points), result.spec, progress)


def _dominant_units(result: SpatialIndex, progress: Progress) -> Iterator[Finding]:
    """A field bends to meet one great catch, so the model without fields says which units to try."""
    plain, spec = result.plain, result.spec

    def without(rows: Array) -> Yearly:
        return _on_fewer_units(result, refitted(plain, plain.records.without(rows), spec), progress).yearly

    if spec.sensitivities:
        yield from dominant_unit_findings(plain.records, pull_of_units(plain), result.yearly, without)


def _describe_submodel(
    fit: WithFields, result: SpatialIndex, maps: Maps, diagnostics: bool, findings: list[Finding]
) -> NamedTables:
    model, name, spec, geometry = fit.model, fit.model.submodel.name, result.spec, result.geometry
    plain, log, tests = result.plain.models[name], result.plain.logs[name], type3_tests(model)
    findings += parameter_findings(fit, options_of(spec), Scales(geometry.edge, geometry.diameter))
    if replaced := [f"'{term_name(term)}'" for term in plain.terms.random if term not in model.terms.random]:
        headline = f"Selection chose {listed(replaced)} for the {name} model, and the yearly fields took its place"
        findings.append(
            Finding("term_replaced", headline, "", f"List it under {name}.random to keep it.", submodel=name)
        )
    tables = model_tables(model, tests, log, np.nan)
    tables["model_fits"]["model"] += field_words(fit)
    tables["spatial_parameters"] = parameter_table(fit, options_of(spec), spec.limit_multiplier)
    if diagnostics:
        tables |= residual_tables(model, fit.unit_eta) | influence_tables(model)
        tables["spatial_residuals"] = maps.residuals(tables["residuals"])
    findings += submodel_findings(result.plain, model, tests, np.nan, tables.get("residuals"), spec)
    return [(table_name, table.assign(submodel=name)) for table_name, table in tables.items()]


def _alternatives(result: SpatialIndex, without_fields: Yearly, progress: Progress) -> Iterator[Alternative]:
    if result.spec.sensitivities:
        remedy = "A difference is what the fields are for: they weight by area, not by where the units fell."
        plain = Alternative("without the fields", "spatial", "Leaving out the fields", "", remedy)
        yield measured(plain, result.yearly, lambda: without_fields, False)
    if options_of(result.spec).check_finer_mesh:
        spacing = (options_of(result.spec).mesh.cutoff_km or result.geometry.edge) / np.sqrt(2)

        def refit() -> Yearly:
            return fit_spatial_index(result.plain, result.geometry.with_spacing(spacing), result.spec, progress).yearly

        remedy = f"If that matters, set spatial.mesh: {{cutoff_km: {spacing:.2g}}} and check again."
        finer = measured(
            Alternative("on a finer mesh", "spatial", "A finer mesh", "", remedy), result.yearly, refit, False
        )
        finer.is_warning = finer.size > 1 or bool(finer.failure)
        yield finer
