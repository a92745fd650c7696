"""The records, the mesh and the grid on one plane, from the user's files or made to fit."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely
from scipy.spatial import cKDTree

from catchrate.errors import FitError
from catchrate.findings.catalogue import threshold
from catchrate.spec.model import ModelSpec
from catchrate.spec.spatial import Spatial
from catchrate.stats.design.domain import Grid
from catchrate.stats.design.frame import Array
from catchrate.stats.design.records import Records
from catchrate.stats.spatial.geometry import lattice
from catchrate.stats.spatial.geometry.cells import cells_in
from catchrate.stats.spatial.geometry.footprint import Footprint
from catchrate.stats.spatial.geometry.given import check_grid, given_mesh, require_few_vertices, with_yearly_covariates
from catchrate.stats.spatial.geometry.matern import Elements
from catchrate.stats.spatial.geometry.mesh import Located, Mesh
from catchrate.stats.spatial.geometry.projection import Projection
from catchrate.stats.spatial.geometry.shore import Shore

CELLS_TO_AN_EDGE = 4
EARTHS_GIRTH = 40_075
FARTHEST_EXTRA_YEAR = 50


@dataclass(frozen=True)
class Geometry:
    """All positions are in kilometres."""

    points: Array
    is_stray: Array
    footprint: Footprint
    """Of the points that are not stray."""
    times: Array
    """Those that get an index."""
    grid: Grid
    mesh: Mesh
    spacing: float | None
    """Of a mesh that was made."""
    projection: Projection | None
    range_on_land: float | None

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
        return Elements(
            self.mesh, np.unique(np.concatenate([each.corners for each in self._located])), self.range_on_land
        )

    @cached_property
    def located(self) -> list[Located]:
        """The records and the cells, with the vertices numbered as `elements` has them."""
        return [replace(each, corners=self.elements.number[each.corners]) for each in self._located]

    @property
    def edge(self) -> float:
        return self.mesh.typical_edge(self._located[0])

    @property
    def diameter(self) -> float:
        return _width(self.footprint.points)

    @property
    def covered(self) -> Array:
        return _distinct(np.vstack([self.points, self.grid.position]))

    def with_spacing(self, spacing: float) -> "Geometry":
        shore = _shore(self.footprint, self.projection, self.range_on_land)
        return replace(self, mesh=_mesh_around(self.covered, spacing, shore), spacing=spacing)

    def coordinates(self, points: Array) -> dict[str, Array]:
        """As columns of a table."""
        degrees = self.projection.to_degrees(points) if self.projection else np.full(points.shape, np.nan)
        return {"x": points[:, 0], "y": points[:, 1], "longitude": degrees[:, 0], "latitude": degrees[:, 1]}


def options_of(spec: ModelSpec) -> Spatial:
    assert spec.spatial is not None
    return spec.spatial


def lay_out(records: Records, spec: ModelSpec) -> Geometry:
    domain, position, options = records.domain, records.position, options_of(spec)
    assert domain is not None and position is not None
    is_stray = _are_stray(Projection.around(position).to_kilometres(position) if domain.is_geographic else position)
    projection = Projection.around(position[~is_stray]) if domain.is_geographic else None

    def on_plane(places: Array) -> Array:
        return projection.to_kilometres(places) if projection else places

    points, times = on_plane(position), _times(records, spec)
    footprint = Footprint(points[~is_stray], len(records.year.levels))
    if domain.grid is None and np.abs(footprint.points).max() > EARTHS_GIRTH:
        raise FitError("The positions are not on the Earth. position.x and .y are kilometres: divide metres by 1000.")
    mesh = None if domain.vertices is None else given_mesh(on_plane(domain.vertices), domain)
    if domain.grid:
        grid = replace(domain.grid, position=on_plane(domain.grid.position))
        check_grid(grid, times)
        _require_near(grid.position, footprint, "cell of spatial.grid")
        spacing = options.mesh.cutoff_km or (0.0 if mesh else _spacing(footprint, grid.position, len(records)))
    else:
        boundary = domain.boundary and shapely.make_valid(
            shapely.transform(shapely.from_wkb(domain.boundary), on_plane)
        )
        grid, spacing = _made_grid(footprint, boundary, projection, options, len(records), mesh)
        if records.region is not None:
            grid = replace(grid, region=records.region[cKDTree(points).query(grid.position)[1]])
        check_grid(grid, times)
    is_made = mesh is None
    if mesh is None:
        shore = _shore(footprint, projection, options.range_on_land)
        mesh = _mesh_around(np.vstack([_distinct(points), grid.position]), spacing, shore)
    elif np.asarray(domain.triangles).shape[1] == 3 and (shore := _shore(footprint, projection, options.range_on_land)):
        mesh = shore.marked(mesh)
    grid, on_land = with_yearly_covariates(grid, records, times, spec), options.range_on_land
    return Geometry(points, is_stray, footprint, times, grid, mesh, spacing if is_made else None, projection, on_land)


def _times(records: Records, spec: ModelSpec) -> Array:
    sampled, clock = records.year.levels, spec.clock
    first, last = clock.year_of(sampled[[0, -1]]) + np.array([-1, 1]) * FARTHEST_EXTRA_YEAR
    if far := [year for year in options_of(spec).extra_years if not first <= year <= last]:
        raise FitError(f"spatial.extra_years has {far[0]}, over {FARTHEST_EXTRA_YEAR} years from any unit. Remove it.")
    extra = [clock.code(year, step + 1) for year in options_of(spec).extra_years for step in range(clock.steps_a_year)]
    return np.union1d(sampled, np.array(extra, dtype=sampled.dtype))


def _are_stray(points: Array) -> Array:
    """Farther from the bulk of the points than that is wide."""
    n_places = len(_distinct(points))
    if n_places < 10 or not np.isfinite(points).all():
        raise FitError(f"The units have {n_places} usable positions, too few for a field. Remove `spatial`.")
    ordered, trimmed = np.sort(points, axis=0), int(np.ceil(threshold("stray_position", "share") * len(points)))
    ends = ordered[[trimmed, -1 - trimmed]]
    is_stray = np.hypot(*(points - points.clip(*ends)).T) > _width(ends)
    return np.asarray(is_stray & (len(_distinct(points[~is_stray])) >= 10))


def _require_near(places: Array, footprint: Footprint, what: str) -> None:
    distance = cKDTree(footprint.places).query(places)[0].min()
    if distance > _width(footprint.points) / 2:
        raise FitError(
            f"No {what} is within {distance:,.0f} km of a unit. Give both in the same coordinates: look for "
            "metres beside kilometres, a longitude without its sign, or the two axes swapped."
        )


def _made_grid(
    footprint: Footprint,
    boundary: shapely.Geometry | None,
    projection: Projection | None,
    options: Spatial,
    n_records: int,
    mesh: Mesh | None,
) -> tuple[Grid, float]:
    """With the spacing that suits a mesh over it. An analyst's boundary is taken as it is, land and all."""
    shape = boundary or footprint.shape
    if boundary and not shapely.contains_xy(boundary, *footprint.places.T).any():
        _require_near(shapely.get_coordinates(boundary), footprint, "part of spatial.grid.boundary")
    is_land = Shore(footprint, projection).is_land if projection and not boundary else None
    rough = max(np.sqrt(shape.area) / 50, _width(np.reshape(shape.bounds, (2, 2))) / 1000)
    spacing = options.mesh.cutoff_km or _spacing(footprint, cells_in(shape, rough, is_land)[0], n_records)
    if mesh is None:
        require_few_vertices(shape.area / spacing**2 / 2)
    centres, areas = cells_in(shape, options.grid.cell_km or lattice.two_digits(spacing / CELLS_TO_AN_EDGE), is_land)
    # Cells that were not asked for must not fail a mesh that holds the records.
    is_kept = np.ones(len(areas), dtype=bool) if mesh is None or boundary else mesh.locate(centres).is_inside
    return Grid(centres[is_kept], areas[is_kept]), spacing


def _spacing(footprint: Footprint, cells: Array, n_records: int) -> float:
    return lattice.choose_spacing(_distinct(np.vstack([footprint.points, cells])), n_records)


def _shore(footprint: Footprint, projection: Projection | None, range_on_land: float | None) -> Shore | None:
    """If there is a barrier."""
    if range_on_land and not projection:
        raise FitError(
            "spatial.barrier needs to know where the land is. Give the positions as latitude and longitude, or give "
            "spatial.mesh.triangles a fourth column, `land`."
        )
    return Shore(footprint, projection) if range_on_land and projection else None


def _mesh_around(points: Array, spacing: float, shore: Shore | None) -> Mesh:
    # Scattered points may touch only a few vertices of a mesh that is far too fine.
    require_few_vertices(
        lattice.count_vertices(points, spacing) * max(lattice.gap_between(points, 0.5) / spacing / 10, 1) ** 2
    )
    mesh = lattice.mesh_around(points, spacing)
    return shore.resolved(mesh, points, spacing) if shore else mesh


def _distinct(points: Array) -> Array:
    distinct = np.unique(points[:, 0] + 1j * points[:, 1])
    return np.column_stack([distinct.real, distinct.imag])


def _width(points: Array) -> float:
    return float(np.hypot(*np.ptp(points, axis=0)))
