"""The tables of a spatial index by year, region, cell and triangle. For a fishery they keep its vessels private."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from catchrate.stats.design.frame import Array
from catchrate.stats.diagnostics.movement import Yearly
from catchrate.stats.index.tables import with_index
from catchrate.stats.index.uncertainty import from_log_covariance
from catchrate.stats.spatial.geometry.lattice import two_digits
from catchrate.stats.spatial.index.estimate import SpatialIndex
from catchrate.stats.spatial.index.totals import CENTRE_X, CENTRE_Y, FIRST_REGION, LOG_EFFECTIVE_AREA

# Confidential squares are coarser, so that more of them hold enough vessels.
MOST_SQUARES_ACROSS = {False: 40, True: 16}


def summary_table(result: SpatialIndex, plain: Yearly) -> pd.DataFrame:
    totals, geometry = result.totals, result.geometry
    centre = geometry.coordinates(totals.summaries[:, [CENTRE_X, CENTRE_Y]])
    columns = {f"centre_{name}": values for name, values in centre.items()} | {
        "centre_x_se": totals.standard_errors[:, CENTRE_X],
        "centre_y_se": totals.standard_errors[:, CENTRE_Y],
        "effective_area": np.exp(totals.summaries[:, LOG_EFFECTIVE_AREA]),
        "effective_area_log_se": totals.standard_errors[:, LOG_EFFECTIVE_AREA],
    }
    return pd.DataFrame({name: result.in_all_years(values) for name, values in columns.items()}).assign(
        year=result.years,
        uncorrected_index=result.summed(totals.uncorrected),
        non_spatial_index=pd.Series(plain.index, plain.years).reindex(result.years).to_numpy(),
        non_spatial_cv=pd.Series(plain.cv, plain.years).reindex(result.years).to_numpy(),
        grid_area=[geometry.grid.area[geometry.grid.rows_of(year)].sum() for year in result.years],
        n_vertices=len(geometry.mesh.vertices),
        mesh_edge=geometry.edge,
        mesh_cutoff=geometry.spacing,
        projection=geometry.projection and geometry.projection.definition,
    )


def region_table(result: SpatialIndex) -> pd.DataFrame:
    totals, grid, parts = result.totals, result.geometry.grid, []
    for number, region in enumerate(totals.regions, FIRST_REGION):
        index, log_se = result.summed(totals.densities, region), totals.standard_errors[:, number]
        spread = from_log_covariance(index, np.diag(result.in_all_years(log_se**2, 0.0)), result.spec)
        area = np.array([(grid.area * (grid.region == region))[grid.rows_of(year)].sum() for year in result.years])
        status = np.where(result.is_sampled, "ok", "not_sampled")
        rows = pd.DataFrame({"stratum": region, "year": result.years, "area": area, "status": status})
        parts.append(with_index(rows, index, spread).assign(density=index / area.clip(1e-300))[area > 0])
    return pd.concat(parts) if parts else pd.DataFrame()


@dataclass(frozen=True)
class Maps:
    """Nothing is shown in a square that too few vessels fished: in that year, or for the mesh in all years."""

    result: SpatialIndex

    @property
    def _min_vessels(self) -> int:
        assert self.result.plain.records.domain is not None
        return self.result.plain.records.domain.min_vessels

    @cached_property
    def _side(self) -> float:
        geometry = self.result.geometry
        return two_digits(max(geometry.edge, geometry.diameter / MOST_SQUARES_ACROSS[self._min_vessels > 0]))

    def _squares(self, points: Array, years: Array | int) -> pd.DataFrame:
        east, north = np.floor(points / self._side).astype(int).T
        return pd.DataFrame({"year": years, "east": east, "north": north})

    def _is_shown(self, squares: pd.DataFrame, rows: Array | slice = slice(None), by_year: bool = True) -> Array:
        """Counting the vessels of those `rows` of the records."""
        records = self.result.plain.records
        if not self._min_vessels:
            return np.ones(len(squares), dtype=bool)
        fished = self._squares(self.result.geometry.points, records.years * by_year).assign(vessel=records.vessel)
        counts = fished.iloc[rows].query("vessel > 0").groupby(list(squares)).vessel.nunique()
        return np.asarray(pd.MultiIndex.from_frame(squares).isin(counts.index[counts >= self._min_vessels]))

    def densities(self) -> pd.DataFrame:
        totals, geometry, grid = self.result.totals, self.result.geometry, self.result.geometry.grid
        by_year = [grid.rows_of(year) for year in totals.years]
        rows, years = np.concatenate(by_year), np.repeat(totals.years, list(map(len, by_year)))
        cells = pd.DataFrame(geometry.coordinates(grid.position)).assign(area=grid.area, region=grid.region)
        table = cells.iloc[rows].assign(
            cell=rows + 1,
            year=years,
            density=np.concatenate(totals.densities),
            uncorrected_density=np.concatenate(totals.uncorrected),
        )
        return table[self._is_shown(self._squares(grid.position[rows], years))] if self._min_vessels else table

    def mesh(self) -> pd.DataFrame:
        mesh = self.result.geometry.mesh
        is_shown = self._is_shown(self._squares(mesh.vertices, 0), by_year=False)[mesh.triangles].all(axis=1)
        corners = mesh.triangles[is_shown].ravel()
        numbers = {"triangle": np.repeat(np.flatnonzero(is_shown) + 1, 3), "vertex": corners + 1}
        is_land = np.full(len(mesh.triangles), mesh.is_land) & bool(self.result.geometry.range_on_land)
        numbers["is_land"] = np.repeat(is_land[is_shown], 3)
        return pd.DataFrame(numbers | self.result.geometry.coordinates(mesh.vertices[corners]))

    def residuals(self, residuals: pd.DataFrame) -> pd.DataFrame:
        """One submodel's, averaged by year and square."""
        rows = np.searchsorted(self.result.plain.records.unit_id, residuals.unit_id)
        squares = self._squares(self.result.geometry.points[rows], residuals.year.to_numpy())
        by_square = residuals.quantile_residual.groupby([squares[name] for name in squares])
        table = by_square.agg(n_units="size", mean_residual="mean").reset_index()
        table = table[self._is_shown(table[list(squares)], rows)]
        centres = (table[["east", "north"]].to_numpy() + 0.5) * self._side
        return table.drop(columns=["east", "north"]).assign(
            **self.result.geometry.coordinates(centres), side=self._side
        )
