"""Fit one spatial index, and gather its tables and notes."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from catchrate.errors import listed
from catchrate.spec.model import ModelSpec, parse_term
from catchrate.stats.design.fixed_terms import term_name
from catchrate.stats.design.frame import Array
from catchrate.stats.design.records import Records
from catchrate.stats.diagnostics.alternatives import (
    WITHOUT_FIELDS,
    Alternative,
    alternative_notes,
    alternative_tables,
    measured,
)
from catchrate.stats.diagnostics.flags import condition_notes, model_notes, separation_notes, year_notes
from catchrate.stats.diagnostics.influence import influence_tables
from catchrate.stats.diagnostics.movement import Yearly
from catchrate.stats.diagnostics.refits import retrospective_table, step_table
from catchrate.stats.diagnostics.residuals import residual_tables
from catchrate.stats.index.periods import WHOLE_SERIES
from catchrate.stats.index.series import Fitter, PeriodFit, Progress
from catchrate.stats.index.tables import NamedTables, model_tables, nominal_table, with_index
from catchrate.stats.index.uncertainty import from_formulas
from catchrate.stats.models.type3 import type3_tests
from catchrate.stats.notes import Note
from catchrate.stats.spatial.geometry.placement import Geometry, lay_out
from catchrate.stats.spatial.index.estimate import SpatialIndex, fit_spatial_index, options_of, refuse_if_too_large
from catchrate.stats.spatial.index.grid_notes import following_notes, grid_notes
from catchrate.stats.spatial.index.grid_tables import Maps, region_table, summary_table
from catchrate.stats.spatial.model.fitting import Scales
from catchrate.stats.spatial.model.parameters import field_words, parameter_notes, parameter_table
from catchrate.stats.spatial.model.submodels import WithFields, submodels_with_fields


def checked_geometry(records: Records, spec: ModelSpec) -> Geometry:
    """Raises FitError at once for a point outside the mesh, or a model that is too large."""
    geometry = lay_out(records, options_of(spec))
    random = {parse_term(text) for name in spec.submodel_names for text in spec.submodel(name).random}
    refuse_if_too_large(records, geometry, spec, random | {(name,) for name, f in spec.factors.items() if f.random})
    return geometry


def describe_spatial(
    fitter: Fitter, spec: ModelSpec, progress: Progress, diagnostics: bool
) -> tuple[NamedTables, list[Note]]:
    geometry = checked_geometry(fitter.checked_records(spec)[WHOLE_SERIES], spec)
    plain = fitter.fit(spec)[WHOLE_SERIES]
    result = fit_spatial_index(plain, geometry, spec, progress)
    maps, nominal = Maps(result), nominal_table(plain.records, spec)
    without_fields = Yearly(result.years, plain.estimate.index, from_formulas(plain.estimate, spec).cv)
    tables = [
        ("index_values", with_index(nominal, result.index, result.spread)),
        ("index_covariance", result.spread.covariance_table(result.years)),
        ("spatial_summaries", summary_table(result, without_fields)),
        ("stratum_values", region_table(result)),
        ("spatial_densities", maps.densities()),
        ("spatial_meshes", maps.mesh()),
    ]
    notes = [*year_notes(nominal, result.spread.log_se, spec), *grid_notes(result), *following_notes(result)]
    for submodel in (each for fit in result.fits for each in submodels_with_fields(fit)):
        tables += _describe_submodel(submodel, result, maps, diagnostics, notes)
    if diagnostics:
        steps = step_table(plain, spec)
        last = pd.DataFrame({"year": result.years, "relative_index": result.index / result.index.mean()})
        tables.append(("index_steps", pd.concat([steps, last.assign(step=steps.step.max() + 1, added="fields")])))

    def up_to(last_year: int) -> tuple[PeriodFit, Array]:
        then = fitter.up_to(WHOLE_SERIES, last_year).fit(spec)[WHOLE_SERIES]
        points = geometry.points[np.searchsorted(plain.records.unit_id, then.records.unit_id)]
        return then, fit_spatial_index(then, replace(geometry, points=points), spec, progress).index

    tables.append(("index_retrospectives", retrospective_table(plain, result.index, up_to, spec, notes)))
    if alternatives := list(_alternatives(result, without_fields, progress)):
        tables += alternative_tables(alternatives).items()
        notes += alternative_notes(alternatives)
    return tables, notes


def _describe_submodel(
    fit: WithFields, result: SpatialIndex, maps: Maps, diagnostics: bool, notes: list[Note]
) -> NamedTables:
    model, name, spec, geometry = fit.model, fit.model.submodel.name, result.spec, result.geometry
    plain, log, tests = result.plain.models[name], result.plain.logs[name], type3_tests(model)
    notes += [*log.notes, *separation_notes(plain), *model_notes(model, tests, np.nan)]
    notes += condition_notes(model, result.plain.conditions[name])
    notes += parameter_notes(fit, options_of(spec), Scales(geometry.edge, geometry.diameter))
    if replaced := [f"'{term_name(term)}'" for term in plain.terms.random if term not in model.terms.random]:
        message = f"Selection chose {listed(replaced)} for the {name} model, and the yearly fields took its place."
        notes.append(Note("note", "term_replaced", message, f"List it under {name}.random to keep it.", name))
    tables = model_tables(model, tests, log, np.nan)
    tables["model_fits"]["model"] += field_words(fit)
    tables["spatial_parameters"] = parameter_table(fit, options_of(spec), spec.limit_multiplier)
    if diagnostics:
        tables |= residual_tables(model, fit.unit_eta) | influence_tables(model)
        tables["spatial_residuals"] = maps.residuals(tables["residuals"])
    return [(table_name, table.assign(submodel=name)) for table_name, table in tables.items()]


def _alternatives(result: SpatialIndex, without_fields: Yearly, progress: Progress) -> Iterator[Alternative]:
    if result.spec.sensitivities:
        remedy = "A difference is what the fields are for: they weight by area, not by where the units fell."
        yield measured(Alternative(WITHOUT_FIELDS, "spatial", "", remedy), result.yearly, lambda: without_fields, False)
    if options_of(result.spec).check_finer_mesh:
        spacing = (options_of(result.spec).mesh.cutoff_km or result.geometry.edge) / np.sqrt(2)

        def refit() -> Yearly:
            return fit_spatial_index(result.plain, result.geometry.with_spacing(spacing), result.spec, progress).yearly

        remedy = f"If that matters, set spatial.mesh: {{cutoff_km: {spacing:.2g}}} and check again."
        finer = measured(Alternative("on a finer mesh", "spatial", "", remedy), result.yearly, refit, False)
        finer.is_warning = finer.size > 1 or bool(finer.failure)
        yield finer
