"""The land as the units' positions amend it, and a mesh that follows its edge."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from catchrate.stats.design.frame import Array
from catchrate.stats.spatial.geometry.footprint import Footprint
from catchrate.stats.spatial.geometry.land import is_land
from catchrate.stats.spatial.geometry.lattice import triangulated
from catchrate.stats.spatial.geometry.mesh import Mesh
from catchrate.stats.spatial.geometry.projection import Projection

# Barycentric weights, evenly over a triangle.
PROBES = (np.array([(i, j, 6 - i - j) for i in range(7) for j in range(7 - i)]) + 1 / 3) / 7
# The shore's triangles are halved once, and again, while the mesh stays within these many vertices.
MOST_VERTICES = (3_000, 1_200)
# A triangle with this many units is water that is too narrow to fill it.
UNITS_OF_A_CHANNEL = 3


@dataclass(frozen=True)
class Shore:
    footprint: Footprint
    projection: Projection

    def _is_charted_land(self, points: Array) -> Array:
        longitude, latitude = np.nan_to_num(self.projection.to_degrees(points), posinf=0).T
        return is_land(latitude, longitude)

    @cached_property
    def _is_ashore(self) -> Array:
        return self._is_charted_land(self.footprint.places)

    def is_land(self, points: Array) -> Array:
        """A lagoon or a river may be too small for the chart, so the surroundings of a unit on land are water."""
        result = self._is_charted_land(points)
        place, is_near = self.footprint.nearest(points[result])
        result[result] = ~(is_near & self._is_ashore[place])
        return result

    def _share_of_land(self, mesh: Mesh) -> Array:
        probes = PROBES @ mesh.vertices[mesh.triangles]
        return np.asarray(self.is_land(probes.reshape(-1, 2)).reshape(probes.shape[:2]).mean(axis=1))

    def marked(self, mesh: Mesh) -> Mesh:
        located = mesh.locate(self.footprint.points)
        n_units = np.bincount(located.triangle, located.is_inside, len(mesh.triangles))
        return Mesh(mesh.vertices, mesh.triangles, (self._share_of_land(mesh) > 0.5) & (n_units < UNITS_OF_A_CHANNEL))

    def resolved(self, mesh: Mesh, covered: Array, spacing: float) -> Mesh:
        """A lattice's mesh, finer where the shore runs near the `covered` points."""
        tree = cKDTree(covered)
        for halvings, most in enumerate(MOST_VERTICES):
            corners, share = mesh.vertices[mesh.triangles], self._share_of_land(mesh)
            is_coarse = np.linalg.norm(mesh.edges, axis=2).max(axis=1) > 0.75 * spacing / 2**halvings
            is_split = (share > 0) & (share < 1) & is_coarse & (tree.query(corners.mean(axis=1))[0] < 1.5 * spacing)
            split = mesh.triangles[is_split]
            edges = np.unique(np.sort(np.dstack([split, np.roll(split, 1, axis=1)]).reshape(-1, 2)), axis=0)
            if len(mesh.vertices) + len(edges) <= most:
                mesh = triangulated(np.vstack([mesh.vertices, mesh.vertices[edges].mean(axis=1)]), spacing)
        return self.marked(mesh)
