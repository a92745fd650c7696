"""The area that a set of positions stands for, whether they are random, fixed stations, transects or patches.

It is the Delaunay triangles that are no longer than the sampling around them explains, and a margin.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import Delaunay, cKDTree

from catchrate.stats.design.frame import Array

MOST_PLACES = 15_000
# A triangle may span this many spacings. An enclosed gap may be this share of the area around it.
BRIDGED, SMALL_HOLE = 2.5, 0.03
# Beside the gap to its neighbours, a station is this compact and has few units a year, and a transect is this narrow.
STATION_SD, UNITS_AT_A_STATION, TRANSECT_SD = 0.1, 6, 0.04
# Fewer stations or transects than this, or with less of the units, are no design.
FEWEST_IN_A_DESIGN, LEAST_SHARE = 5, 0.1
# In mean distances from a triangle's centre to its nearest corner. This makes up the area that the triangles miss,
# both around a lattice, where it is half a spacing, and around random points.
MARGIN = 1.15


@dataclass(frozen=True)
class Footprint:
    points: Array
    n_years: int

    @cached_property
    def _places_and_units(self) -> tuple[Array, Array]:
        """Points are pooled in squares too small to matter, and nudged so that none of their triangles is flat."""
        side = np.hypot(*np.ptp(self.points, axis=0)) / 20_000
        while True:
            squares = np.rint((self.points - self.points.min(axis=0)) / side).astype(np.int64) @ [1 << 32, 1]
            _, square, units = np.unique(squares, return_inverse=True, return_counts=True)
            if len(units) <= MOST_PLACES:
                places = np.column_stack([np.bincount(square, axis) / units for axis in self.points.T])
                return places + np.random.default_rng(0).normal(0, side / 100, places.shape), units
            side *= 2

    @property
    def places(self) -> Array:
        return self._places_and_units[0]

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree(self.places)

    @cached_property
    def _triangles(self) -> Array:
        return np.asarray(Delaunay(self.places - self.places.mean(axis=0)).simplices, dtype=np.int64)

    @cached_property
    def _links(self) -> tuple[Array, Array]:
        """Gabriel's neighbours, with no third place in the circle between them, and their distances."""
        corners, n = self._triangles, len(self.places)
        ends = np.sort([np.roll(corners, 1, axis=1), np.roll(corners, 2, axis=1)], axis=0)
        is_obtuse = np.prod(self.places[ends] - self.places[corners], axis=0).sum(axis=2) < 0
        keys = ends[0] * n + ends[1]
        pairs = np.array(np.divmod(np.setdiff1d(keys, keys[is_obtuse]), n))
        return pairs, np.hypot(*(self.places[pairs[0]] - self.places[pairs[1]]).T)

    @cached_property
    def spacings(self) -> Array:
        """Around each place: between its station or transect and the next, or else between places."""
        (pairs, lengths), n = self._links, len(self.places)
        result, within = self._between_groups(np.arange(n)), np.quantile(lengths, 0.25)
        while within < lengths.max():
            graph = sparse.coo_array((lengths[lengths <= within], pairs[:, lengths <= within]), (n, n))
            result, within = np.maximum(result, self._between_groups(connected_components(graph, False)[1])), 2 * within
        return np.asarray(result)

    def _between_groups(self, group: Array) -> Array:
        """For each place, the gap between groups if those around it are stations or transects. Otherwise zero."""
        (pairs, lengths), (places, units), n = self._links, self._places_and_units, group.max() + 1
        if n < FEWEST_IN_A_DESIGN:
            return np.zeros(len(group))
        ends = np.sort(group[pairs], axis=0)[:, order := np.argsort(lengths)].astype(np.int64)
        shortest = np.unique(ends[0] * n + ends[1], return_index=True)[1]
        shortest = shortest[ends[0, shortest] != ends[1, shortest]]
        one, other = ends[:, shortest].ravel(), ends[::-1, shortest].ravel()
        gap, size = _medians(one, np.tile(lengths[order][shortest], 2)), np.bincount(group, units)
        x, y = (axis - (np.bincount(group, units * axis) / size)[group] for axis in places.T)
        xx, xy, yy = (np.bincount(group, units * each) / size for each in (x * x, x * y, y * y))
        is_station = (xx + yy < (STATION_SD * gap) ** 2) & (size <= UNITS_AT_A_STATION * self.n_years)
        is_design = is_station | ((xx + yy) / 2 - np.hypot((xx - yy) / 2, xy) < (TRANSECT_SD * gap) ** 2)
        if is_design.sum() < FEWEST_IN_A_DESIGN or size[is_design].sum() < LEAST_SHARE * size.sum():
            return np.zeros(len(group))
        # A lone place has a wide gap too, but its neighbours have not.
        return _medians(np.append(one, np.arange(n)), (gap * is_design)[np.append(other, np.arange(n))])[group]

    @property
    def spacing(self) -> float:
        return float(np.median(self.spacings))

    def nearest(self, points: Array) -> tuple[Array, Array]:
        """Each point's nearest place, and whether that is within two of its spacings."""
        distances, places = self._tree.query(points)
        return places, distances <= 2 * self.spacings[places]

    @cached_property
    def _kept(self) -> Array:
        corners = self.places[self._triangles]
        longest = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1)
        return self._triangles[longest <= BRIDGED * self.spacings[self._triangles].max(axis=1)]

    @cached_property
    def core(self) -> shapely.Geometry:
        parts = shapely.get_parts(shapely.coverage_union_all(shapely.polygons(self.places[self._kept])))
        return shapely.union_all([shapely.make_valid(_without_small_holes(part)) for part in parts])

    @cached_property
    def shape(self) -> shapely.Geometry:
        margins, points = self._margins(), shapely.points(self.places)
        shapely.prepare(outline := self.core.boundary if self.core.area else shapely.Point())
        reaches_out = shapely.dwithin(outline, points, margins) | ~shapely.contains_xy(self.core, *self.places.T)
        # Of the visits to one station, a few are enough.
        rounded = np.rint(self.places / (2 ** np.floor(np.log2(margins / 4)))[:, None]) @ [1, 1j]
        rows = np.flatnonzero(reaches_out)[np.unique(rounded[reaches_out], return_index=True)[1]]
        return shapely.union(self.core, shapely.union_all(shapely.buffer(points[rows], margins[rows], quad_segs=6)))

    def _margins(self) -> Array:
        corners, n = self.places[self._kept], len(self.places)
        areas = shapely.area(shapely.polygons(corners))
        emptiness = np.linalg.norm(corners - corners.mean(axis=1, keepdims=True), axis=2).min(axis=1)
        around = self._tree.query(self.places, min(30, n))[1]
        total, weighed = (
            np.bincount(self._kept.ravel(), np.repeat(each, 3), n)[around].sum(axis=1)
            for each in (areas, areas * emptiness)
        )
        # Places on one line have no triangles to tell the width.
        is_flat = total < 0.05 * self.spacings**2
        return np.where(is_flat, self.spacings / 2, MARGIN * weighed / total.clip(1e-300))


def _medians(groups: Array, values: Array) -> Array:
    """The lower median of each group. They are numbered from 0, and none is empty."""
    counts = np.bincount(groups)
    return np.asarray(values[np.lexsort((values, groups))][counts.cumsum() - counts + (counts - 1) // 2])


def _without_small_holes(part: shapely.Polygon) -> shapely.Polygon:
    holes = [ring for ring in part.interiors if shapely.Polygon(ring).area > SMALL_HOLE * part.area]
    return shapely.Polygon(part.exterior, holes)
