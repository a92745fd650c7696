"""The user's own mesh and grid, checked."""

from dataclasses import replace

import numpy as np
import pandas as pd

from catchrate.errors import FitError, listed
from catchrate.limits import MAX_GRID_CELLS, MAX_GRID_ROWS, MAX_MESH_VERTICES, MAX_REGIONS
from catchrate.spec.model import ModelSpec
from catchrate.stats.design.domain import Domain, Grid
from catchrate.stats.design.frame import Array
from catchrate.stats.design.records import Records
from catchrate.stats.spatial.geometry.mesh import Mesh


def require_few_vertices(count: float) -> None:
    if count > MAX_MESH_VERTICES:
        raise FitError(
            f"The mesh would have {count:,.0f} vertices or more, and may have {MAX_MESH_VERTICES:,}. "
            "Raise spatial.mesh.cutoff_km."
        )


def given_mesh(vertices: Array, domain: Domain) -> Mesh:
    numbers, land = np.hsplit(np.asarray(domain.triangles, dtype=float), [3])
    require_few_vertices(len(vertices))
    if not np.isfinite(vertices).all():
        raise FitError(f"Vertex {np.isfinite(vertices).all(axis=1).argmin() + 1} of spatial.mesh has no position.")
    # R numbers vertices from 1, and Python from 0.
    corners = numbers - (numbers.min(initial=1) != 0)
    is_valid = np.isin(corners, np.arange(len(vertices))).all(axis=1)
    if not is_valid.all() or not len(corners):
        raise FitError(
            f"spatial.mesh.triangles must give three vertex numbers, from 1 to {len(vertices)}, in every row. "
            f"See triangle {listed(np.flatnonzero(~is_valid) + 1) or 1}."
        )
    if not np.isin(land, (0, 1)).all():
        raise FitError("The column `land` of spatial.mesh.triangles must be 1 for land and 0 for water in every row.")
    mesh = Mesh.of(vertices, corners.astype(np.intp), land.sum(axis=1) > 0)
    is_flat = np.abs(mesh.signed_areas) <= 1e-9 * (mesh.edges**2).sum(axis=(1, 2))
    if is_flat.any() or len(np.unique(np.sort(mesh.triangles), axis=0)) < len(corners):
        raise FitError("spatial.mesh has a triangle twice, or one with no area. Export the mesh again.")
    return mesh


def check_grid(grid: Grid, years: Array) -> None:
    n_cells = max(len(grid.rows_of(year)) for year in years)
    if n_cells > MAX_GRID_CELLS or n_cells * len(years) > MAX_GRID_ROWS:
        raise FitError(
            f"The grid has {n_cells:,} cells in {len(years)} years. It may have {MAX_GRID_CELLS:,} cells, and "
            f"{MAX_GRID_ROWS:,} over all years. Use larger cells."
        )
    columns = {"position": grid.position.sum(axis=1), "area above zero": np.where(grid.area > 0, grid.area, np.nan)}
    gaps = {name: ~np.isfinite(values) for name, values in (columns | grid.covariates).items()}
    gaps |= {name: labels == "" for name, labels in grid.factors.items()}
    for name, is_missing in gaps.items():
        if is_missing.any():
            raise FitError(
                f"{is_missing.sum():,} cells of spatial.grid have no {name}, the first in data row "
                f"{is_missing.argmax() + 1}. Mend them, or leave them out with `where`."
            )
    if absent := [year for year in years if not len(grid.rows_of(year))]:
        raise FitError(f"spatial.grid has no cells for {listed(absent)}. Give it those years, or no year at all.")
    keys = np.column_stack([grid.position, np.zeros(len(grid.area)) if grid.year is None else grid.year])
    if len(np.unique(keys, axis=0)) < len(keys) and grid.region is None:
        raise FitError(
            "spatial.grid has cells at the same position, whose area would count twice. Give each cell once."
        )
    if grid.region is not None and len(set(grid.region)) > MAX_REGIONS:
        raise FitError(f"spatial.region has {len(set(grid.region)):,} values, and may have {MAX_REGIONS}.")


def with_yearly_covariates(grid: Grid, records: Records, times: Array, spec: ModelSpec) -> Grid:
    """A covariate with one value in each year has it in every cell too, unless fixed years leave it no such role."""
    assert spec.spatial is not None
    names, by_time = spec.spatial.varying if spec.has_fixed_years else list(spec.covariates), {}
    for name in (name for name in names if name not in grid.covariates and name not in spec.at):
        values = records.frame.covariates[name]
        if values.ndim == 1 and (by_year := pd.Series(values).groupby(records.years)).nunique().max() == 1:
            by_time[name] = _at_all_times(name, by_year.first(), times, spec)
    return replace(grid, by_time=by_time)


def _at_all_times(name: str, known: pd.Series, times: Array, spec: ModelSpec) -> dict[int, float]:
    """A straight line in the year, or in the step, goes on through the unsampled years."""
    if len(known) == len(times):
        return dict(known.items())
    for clock in (spec.clock.year_of, spec.clock.count) if len(known) > 2 else ():
        x = clock(known.index.to_numpy()) - clock(times[0])
        line = np.linalg.lstsq(np.vander(x, 2), known)[0]
        if np.allclose(np.polyval(line, x), known, rtol=0, atol=1e-9 * np.ptp(known)):
            return dict(zip(times.tolist(), np.polyval(line, clock(times) - clock(times[0])), strict=True))
    raise FitError(
        f"'{name}' has no value in {listed(np.setdiff1d(times, known.index))} of spatial.extra_years. Give "
        "spatial.grid a file with rows for every year, the year's column and that covariate's."
    )
