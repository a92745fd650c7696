"""A triangular mesh, and where points lie in it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from catchrate.stats.design.frame import Array

# A point this far outside a triangle, as a share of its size, is on its edge but for rounding.
ON_THE_EDGE = 1e-6


@dataclass(frozen=True)
class Located:
    """Each point's triangle, as three vertices and their barycentric weights."""

    corners: Array
    weights: Array
    is_inside: Array
    triangle: Array

    def take(self, rows: Array) -> "Located":
        return Located(self.corners[rows], self.weights[rows], self.is_inside[rows], self.triangle[rows])


@dataclass(frozen=True)
class Mesh:
    vertices: Array
    triangles: Array
    is_land: Array | bool = False
    """By triangle."""

    @classmethod
    def of(cls, vertices: Array, triangles: Array, is_land: Array | bool = False) -> "Mesh":
        """Without the vertices that no triangle has."""
        used, corners = np.unique(triangles, return_inverse=True)
        return cls(vertices[used], corners.reshape(-1, 3), is_land)

    @cached_property
    def edges(self) -> Array:
        """For each triangle, the edge opposite each corner, all in one rotation."""
        corners = self.vertices[self.triangles]
        return np.asarray(np.roll(corners, -2, axis=1) - np.roll(corners, -1, axis=1))

    @cached_property
    def signed_areas(self) -> Array:
        return _cross(self.edges[:, 0], self.edges[:, 1]) / 2

    def typical_edge(self, located: Located) -> float:
        """The median length of an edge where these points are."""
        corners = self.vertices[located.corners]
        return float(np.median(np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2)))

    def locate(self, points: Array) -> Located:
        """Tries the triangles with the nearest centres, and ever more of them for the points that are left."""
        tree = cKDTree(self.vertices[self.triangles].mean(axis=1))
        triangle, weights = np.zeros(len(points), dtype=np.intp), np.zeros((len(points), 3))
        is_inside = np.zeros(len(points), dtype=bool)
        waiting, tried = np.arange(len(points)), 0
        while len(waiting) and tried < tree.n:
            ranks = range(tried + 1, min(2 + 8 * tried, tree.n) + 1)
            for rows in np.array_split(waiting, 1 + len(waiting) * len(ranks) // 500_000):
                nearest = tree.query(points[rows], list(ranks))[1]
                shares = self._barycentric(points[rows], nearest)
                best = (np.arange(len(rows)), shares.min(axis=2).argmax(axis=1))
                triangle[rows], weights[rows] = nearest[best], shares[best]
                is_inside[rows] = shares[best].min(axis=1) > -ON_THE_EDGE
            waiting, tried = waiting[~is_inside[waiting]], ranks[-1]
        return Located(self.triangles[triangle], weights, is_inside, triangle)

    def _barycentric(self, points: Array, triangles: Array) -> Array:
        from_edge = points[:, None, None] - self.vertices[np.roll(self.triangles[triangles], -1, axis=2)]
        return np.asarray(_cross(self.edges[triangles], from_edge) / (2 * self.signed_areas[triangles, None]))


def _cross(first: Array, second: Array) -> Array:
    return np.asarray(first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0])
