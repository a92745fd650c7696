"""A spatial index: terms from a fit without fields, then the fields, then the sum over the grid."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from catchrate.errors import FitError
from catchrate.spec.model import ModelSpec
from catchrate.stats.design.frame import Array
from catchrate.stats.diagnostics.movement import Yearly
from catchrate.stats.index.series import PeriodFit, Progress
from catchrate.stats.index.uncertainty import Uncertainty, from_log_covariance
from catchrate.stats.spatial.geometry.placement import Geometry, options_of
from catchrate.stats.spatial.index.totals import Totals, sum_over_grid
from catchrate.stats.spatial.model.components import components_of
from catchrate.stats.spatial.model.fitting import FieldFit, fit_fields
from catchrate.stats.spatial.model.size import refuse_if_too_large


@dataclass(frozen=True)
class SpatialIndex:
    plain: PeriodFit
    geometry: Geometry
    fits: Sequence[FieldFit]
    totals: Totals
    spec: ModelSpec

    @property
    def years(self) -> Array:
        """All that were sampled, and the extra ones."""
        return self.geometry.times

    @property
    def is_sampled(self) -> Array:
        return np.isin(self.years, self.plain.records.year.levels)

    def in_all_years(self, values: Array, otherwise: float = np.nan) -> Array:
        """From those that the model predicts."""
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

    @property
    def _log_covariance(self) -> Array:
        covariance, has_catch = np.zeros((len(self.years),) * 2), np.isin(self.years, self.totals.years)
        covariance[np.ix_(has_catch, has_catch)] = self.totals.log_covariance
        return covariance

    @cached_property
    def spread(self) -> Uncertainty:
        return from_log_covariance(self.index, self._log_covariance, self.spec)

    @property
    def yearly(self) -> Yearly:
        """Of the sampled years."""
        covariance = self._log_covariance[np.ix_(self.is_sampled, self.is_sampled)]
        index = self.index[self.is_sampled]
        return Yearly.of(self.years[self.is_sampled], index, from_log_covariance(index, covariance, self.spec))


def fit_spatial_index(
    plain: PeriodFit, geometry: Geometry, spec: ModelSpec, progress: Progress, earlier: SpatialIndex | None = None
) -> SpatialIndex:
    """`geometry` has the points of the plain fit's records. The search starts from an `earlier` fit of those terms."""
    components = components_of(plain, spec, geometry)
    random = {term for each in components for predictor in each.predictors for term in predictor.terms.random}
    refuse_if_too_large(plain.records, geometry, spec, random)
    fits = fit_fields(components, progress, earlier.fits if earlier else ())
    progress("summing over the grid")
    return summed_index(plain, geometry, fits, spec)


def summed_index(plain: PeriodFit, geometry: Geometry, fits: Sequence[FieldFit], spec: ModelSpec) -> SpatialIndex:
    result = SpatialIndex(plain, geometry, fits, sum_over_grid(fits, geometry, options_of(spec).bias_correction), spec)
    usable = np.isin(result.years, result.totals.years)
    if not ((result.index > 0) & np.isfinite(result.index + result.spread.log_se))[usable].all():
        raise FitError("The sum over the grid overflows. Look for cells whose covariates are far outside the units'.")
    return result
