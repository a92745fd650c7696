"""A mesh made from the records.

The vertices stand on a lattice of equilateral triangles. That gives the best-shaped triangles there are, and puts no
vertex at a vessel's position.
"""

import numpy as np
from scipy.spatial import Delaunay, cKDTree

from catchrate.stats.design.frame import Array
from catchrate.stats.spatial.geometry.mesh import Mesh

# Columns: a step east, and a step to the north-east. Its slight distortion leaves one Delaunay triangulation, so
# that other programs which are given this mesh keep its triangles.
BASIS = np.array([[1, 0.501], [0, 0.8645]])
FEWEST_VERTICES, MOST_VERTICES = 80, 500
# Rings of ever coarser triangles keep the boundary, where the variance is inflated, away from the records.
# Each is its spacing and its reach, in edges of the inner mesh.
RINGS = ((1, 1.1), (2, 4.5), (4, 10.0))


def two_digits(value: float) -> float:
    return float(f"{value:.2g}")


def _nodes_near(points: Array, basis: Array, reach: int) -> Array:
    """The whole-number coordinates of the lattice nodes within `reach` steps of a point's nearest node."""
    nearest = _distinct(np.rint(np.linalg.solve(basis, points.T)).T.astype(np.int64))
    for axis in (0, 1):
        steps = np.outer(np.arange(-reach, reach + 1), np.arange(2) == axis)
        nearest = _distinct((nearest[:, None] + steps).reshape(-1, 2))
    return nearest


def _distinct(pairs: Array) -> Array:
    keys = np.unique((pairs[:, 0] << 32) + (pairs[:, 1] + 2**31))
    return np.column_stack([keys >> 32, (keys & (2**32 - 1)) - 2**31])


def count_vertices(points: Array, spacing: float) -> int:
    """How many vertices of a lattice the points would touch."""
    coordinates = np.linalg.solve(BASIS * spacing, points.T).T
    cell = np.floor(coordinates).astype(np.int64)
    third = cell + ((coordinates - cell).sum(axis=1) > 1)[:, None]
    return len(_distinct(np.concatenate([cell + [1, 0], cell + [0, 1], third])))


def choose_spacing(points: Array, n_records: int) -> float:
    """The finest spacing at which the points touch about 4√n vertices, and at most 500."""
    wanted, diameter = (
        np.clip(4 * np.sqrt(n_records), FEWEST_VERTICES, MOST_VERTICES),
        np.hypot(*np.ptp(points, axis=0)),
    )
    sample = points[:: 1 + len(points) // 20_000]
    # Fixed stations touch only so many vertices, however fine the mesh.
    spacing, finest = diameter / 4, max(diameter / 1000, gap_between(points, 0.5))
    while 0.95 * spacing > finest and count_vertices(sample, 0.95 * spacing) <= wanted:
        spacing *= 0.95
    return two_digits(spacing)


def gap_between(points: Array, share: float) -> float:
    """The distance within which that share of the distinct points have a neighbour."""
    return float(np.quantile(cKDTree(points).query(points[:: 1 + len(points) // 20_000], [2])[0], share))


def mesh_around(points: Array, spacing: float) -> Mesh:
    tree, nodes = cKDTree(points), []
    for coarseness, reach in RINGS:
        candidates = coarseness * _nodes_near(points, BASIS * spacing * coarseness, int(1.2 * reach / coarseness) + 1)
        distances = tree.query(candidates @ BASIS.T * spacing, distance_upper_bound=reach * spacing)[0]
        nodes.append(candidates[np.isfinite(distances)])
    return triangulated(_distinct(np.concatenate(nodes)) @ BASIS.T * spacing, spacing)


def triangulated(vertices: Array, spacing: float) -> Mesh:
    whole = Mesh(vertices, Delaunay(vertices).simplices)
    # The hull's triangles bridge bays and gaps, and some are flat.
    is_short = np.linalg.norm(whole.edges, axis=2).max(axis=1) < 1.01 * RINGS[-1][0] * spacing
    return Mesh.of(vertices, whole.triangles[is_short & (np.abs(whole.signed_areas) > 1e-3 * spacing**2)])
