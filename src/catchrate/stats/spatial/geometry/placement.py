"""The records, the mesh and the grid on one plane, from the user's files or made to fit."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from catchrate.errors import FitError, listed
from catchrate.limits import MAX_GRID_CELLS, MAX_GRID_ROWS, MAX_MESH_VERTICES, MAX_REGIONS
from catchrate.spec.spatial import Spatial
from catchrate.stats.design.domain import Domain, Grid
from catchrate.stats.design.frame import Array
from catchrate.stats.design.records import Records
from catchrate.stats.spatial.geometry import lattice
from catchrate.stats.spatial.geometry.land import is_land
from catchrate.stats.spatial.geometry.matern import Elements
from catchrate.stats.spatial.geometry.mesh import Located, Mesh
from catchrate.stats.spatial.geometry.projection import Projection

CELLS_TO_AN_EDGE = 4
EARTHS_GIRTH = 40_075


@dataclass(frozen=True)
class Geometry:
    """All positions are in kilometres."""

    points: Array
    grid: Grid
    mesh: Mesh
    projection: Projection | None

    @cached_property
    def _located(self) -> tuple[Located, Located]:
        return self._inside(self.points, "records"), self._inside(self.grid.position, "grid cells")

    def _inside(self, points: Array, what: str) -> Located:
        located = self.mesh.locate(points)
        if n_outside := int((~located.is_inside).sum()):
            raise FitError(
                f"{n_outside:,} of the {len(points):,} {what} lie outside the mesh, where the fields have no value. "
                "Check that both have the same coordinates, widen the mesh, or remove spatial.mesh to have one made."
            )
        return located

    @cached_property
    def elements(self) -> Elements:
        return Elements(self.mesh, np.unique(np.concatenate([each.corners for each in self._located])))

    @cached_property
    def located(self) -> list[Located]:
        """The records and the cells, with the vertices numbered as `elements` has them."""
        return [replace(each, corners=self.elements.number[each.corners]) for each in self._located]

    @property
    def edge(self) -> float:
        return self.mesh.typical_edge(self._located[0])

    @property
    def diameter(self) -> float:
        return float(np.hypot(*np.ptp(self.points, axis=0)))

    def with_spacing(self, spacing: float) -> "Geometry":
        return replace(self, mesh=_mesh_around(np.vstack([self.points, self.grid.position]), spacing))

    def coordinates(self, points: Array) -> dict[str, Array]:
        """As columns of a table."""
        degrees = self.projection.to_degrees(points) if self.projection else np.full(points.shape, np.nan)
        return {"x": points[:, 0], "y": points[:, 1], "longitude": degrees[:, 0], "latitude": degrees[:, 1]}


def lay_out(records: Records, options: Spatial) -> Geometry:
    domain, position = records.domain, records.position
    assert domain is not None and position is not None
    projection = Projection.around(position) if domain.is_geographic else None

    def on_plane(places: Array) -> Array:
        return projection.to_kilometres(places) if projection else places

    points = on_plane(position)
    distinct = np.unique(points[:, 0] + 1j * points[:, 1])
    places = np.column_stack([distinct.real, distinct.imag])
    if len(places) < 10 or not np.isfinite(places).all():
        raise FitError(f"The units have {len(places)} usable positions, too few for a field. Remove `spatial`.")
    if np.ptp(places, axis=0).max() > EARTHS_GIRTH:
        raise FitError(
            "The positions span more than the Earth. position.x and .y are kilometres: divide metres by 1000."
        )
    grid = domain.grid and replace(domain.grid, position=on_plane(domain.grid.position))
    mesh = None if domain.vertices is None else _given_mesh(on_plane(domain.vertices), domain)
    covered = np.vstack([places, grid.position]) if grid else places
    spacing = options.mesh.cutoff_km or lattice.choose_spacing(
        covered if grid is None else _distinct(covered), len(records)
    )
    if mesh is None:  # The records alone may touch only a few vertices of a mesh that is far too fine.
        _require_few_vertices(
            lattice.count_vertices(places, spacing) * max(lattice.gap_between(places, 0.5) / spacing, 1) ** 2
        )
    if grid is None:
        size = options.grid.cell_km or lattice.two_digits(spacing / CELLS_TO_AN_EDGE)
        grid = _grid_around(records, points, places, size, projection)
        # Cells that were not asked for must not fail a mesh that holds the records.
        grid = grid if mesh is None else grid.take(np.flatnonzero(mesh.locate(grid.position).is_inside))
    _check_grid(grid, records.year.levels)
    return Geometry(points, grid, mesh or _mesh_around(np.vstack([places, grid.position]), spacing), projection)


def _distinct(points: Array) -> Array:
    return np.unique(points, axis=0)


def _mesh_around(points: Array, spacing: float) -> Mesh:
    _require_few_vertices(lattice.count_vertices(points, spacing))
    return lattice.mesh_around(points, spacing)


def _require_few_vertices(count: float) -> None:
    if count > MAX_MESH_VERTICES:
        raise FitError(
            f"The mesh would have {count:,.0f} vertices or more, and may have {MAX_MESH_VERTICES:,}. "
            "Raise spatial.mesh.cutoff_km."
        )


def _given_mesh(vertices: Array, domain: Domain) -> Mesh:
    numbers = np.asarray(domain.triangles, dtype=float)
    _require_few_vertices(len(vertices))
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
    mesh = Mesh.of(vertices, corners.astype(np.intp))
    is_flat = np.abs(mesh.signed_areas) <= 1e-9 * (mesh.edges**2).sum(axis=(1, 2))
    if is_flat.any() or len(np.unique(np.sort(mesh.triangles), axis=0)) < len(corners):
        raise FitError("spatial.mesh has a triangle twice, or one with no area. Export the mesh again.")
    return mesh


def _grid_around(records: Records, points: Array, places: Array, size: float, projection: Projection | None) -> Grid:
    centres, holds_a_record = lattice.cells_around(places, size)
    if projection:  # A bay that was fished is water, whatever the shoreline's resolution.
        longitude, latitude = projection.to_degrees(centres).T
        centres = centres[holds_a_record | ~is_land(latitude, longitude)]
    region = None if records.region is None else records.region[cKDTree(points).query(centres)[1]]
    return Grid(centres, np.full(len(centres), size**2), region=region)


def _check_grid(grid: Grid, years: Array) -> None:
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
