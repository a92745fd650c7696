"""A spatial index: terms from a fit without fields, then the fields, then the sum over the grid."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from catchrate.errors import FitError
from catchrate.limits import MAX_FIELD_BYTES
from catchrate.spec.base import SubmodelName
from catchrate.spec.model import ModelSpec, Term, parse_term
from catchrate.spec.spatial import Spatial
from catchrate.stats.design.frame import Array
from catchrate.stats.design.records import Records
from catchrate.stats.diagnostics.movement import Yearly
from catchrate.stats.index.series import PeriodFit, Progress
from catchrate.stats.index.uncertainty import Uncertainty, from_log_covariance
from catchrate.stats.models.fitting import Model
from catchrate.stats.models.submodel import Terms
from catchrate.stats.selection.forward import is_year_interaction
from catchrate.stats.spatial.geometry.placement import Geometry
from catchrate.stats.spatial.index.totals import Totals, sum_over_grid
from catchrate.stats.spatial.model.components import components_of
from catchrate.stats.spatial.model.fitting import FieldFit, Scales, fit_fields


@dataclass(frozen=True)
class SpatialIndex:
    plain: PeriodFit
    geometry: Geometry
    fits: Sequence[FieldFit]
    totals: Totals
    spec: ModelSpec

    @property
    def years(self) -> Array:
        """All that were sampled."""
        return self.plain.records.year.levels

    def in_all_years(self, values: Array, otherwise: float = np.nan) -> Array:
        """From the years with a catch."""
        result = np.full(len(self.years), otherwise)
        result[np.isin(self.years, self.totals.years)] = values
        return result

    def summed(self, densities: Sequence[Array], region: str | None = None) -> Array:
        grid, sums = self.geometry.grid, []
        area = grid.area if region is None else grid.area * (grid.region == region)
        for year, density in zip(self.totals.years, densities, strict=True):
            sums.append(area[grid.rows_of(year)] @ density)
        return self.in_all_years(np.array(sums), 0.0)

    @cached_property
    def index(self) -> Array:
        return self.summed(self.totals.densities)

    @cached_property
    def spread(self) -> Uncertainty:
        covariance, has_catch = np.zeros((len(self.years),) * 2), np.isin(self.years, self.totals.years)
        covariance[np.ix_(has_catch, has_catch)] = self.totals.log_covariance
        return from_log_covariance(self.index, covariance, self.spec)

    @property
    def yearly(self) -> Yearly:
        return Yearly.of(self.years, self.index, self.spread)


def fit_spatial_index(plain: PeriodFit, geometry: Geometry, spec: ModelSpec, progress: Progress) -> SpatialIndex:
    """`geometry` has the points of the plain fit's records."""
    options = options_of(spec)
    terms = {name: terms_with_fields(model, options) for name, model in plain.models.items()}
    refuse_if_too_large(plain.records, geometry, spec, _random_terms(terms))
    components = components_of(plain, terms, spec, geometry.located[0], geometry.elements)
    fits = fit_fields(components, Scales(geometry.edge, geometry.diameter), progress)
    progress("summing over the grid")
    result = SpatialIndex(plain, geometry, fits, sum_over_grid(fits, geometry, options.bias_correction), spec)
    usable = np.isin(result.years, result.totals.years)
    if not ((result.index > 0) & np.isfinite(result.index + result.spread.log_se))[usable].all():
        raise FitError("The sum over the grid overflows. Look for cells whose covariates are far outside the units'.")
    return result


def options_of(spec: ModelSpec) -> Spatial:
    assert spec.spatial is not None
    return spec.spatial


def terms_with_fields(model: Model, options: Spatial) -> Terms:
    """A year interaction that selection found is what the yearly fields are for, and would take it out of the index."""
    named = [set(parse_term(text)) for text in model.submodel.options.random]
    is_replaced = options.spatiotemporal != "none"
    kept = [t for t in model.terms.random if set(t) in named or not (is_replaced and is_year_interaction(t))]
    return Terms(model.terms.fixed, tuple(kept))


def _random_terms(terms: dict[SubmodelName, Terms]) -> set[Term]:
    return {term for each in terms.values() for term in each.random}


def refuse_if_too_large(records: Records, geometry: Geometry, spec: ModelSpec, random: Iterable[Term]) -> None:
    options, predictors, terms = options_of(spec), 1 + (spec.delta_link == "poisson"), list(random)
    n_years = 1 if options.spatiotemporal == "none" else len(records.year.levels)
    block = predictors * geometry.elements.n_used
    levels = predictors * sum(records.frame.combinations(term)[1] for term in terms)
    if options.spatiotemporal in ("ar1", "random_walk"):
        border = n_years * (2 * block + levels)
    else:
        border = predictors * sum(records.frame.combinations({"year", *term})[1] for term in terms)
    needed = 8 * (block * (n_years * block + border) + 2 * (block + levels) ** 2)
    if needed > MAX_FIELD_BYTES:
        raise FitError(
            f"With {geometry.elements.n_used:,} vertices in use, {n_years} yearly fields and {levels:,} random levels, "
            f"the equations need {needed / 1024**3:.1f} GB, and the limit is {MAX_FIELD_BYTES / 1024**3:g} GB. Raise "
            "spatial.mesh.cutoff_km, use spatiotemporal: iid, or keep fewer vessels."
        )
