"""Square cells over a shape. One on the edge has only the part of its area that is inside."""

from collections.abc import Callable

import numpy as np
import shapely

from catchrate.errors import FitError
from catchrate.limits import MAX_GRID_CELLS
from catchrate.stats.design.frame import Array

# A Fibonacci lattice: no two probes of a cell share a row or a column, so a strip along either is measured too.
PROBES = (np.arange(21)[:, None] * [1, 13] % 21 + 0.5) / 21 - 0.5
IsLand = Callable[[Array], Array]


def cells_in(shape: shapely.Geometry, size: float, is_land: IsLand | None) -> tuple[Array, Array]:
    """Their centres and areas."""
    west, south, east, north = np.rint(np.array(shape.bounds) / size)
    if shape.area > 2 * MAX_GRID_CELLS * size**2 or (east - west) * (north - south) > 100 * MAX_GRID_CELLS:
        raise FitError(f"Cells of {size:g} km are too many for this area. Raise spatial.grid.cell_km.")
    x, y = np.meshgrid(size * np.arange(west, east + 1), size * np.arange(south, north + 1), indexing="ij")
    is_near = shapely.contains_xy(shapely.simplify(shape, size / 4).buffer(size, quad_segs=2), x, y)
    centres = np.column_stack([x[is_near], y[is_near]])
    probes = centres[:, None] + size * PROBES
    is_inside = shapely.contains_xy(shape, probes[..., 0], probes[..., 1])
    area_of_a_probe = shape.area / max(is_inside.sum(), 1)
    if is_land:
        is_inside[is_inside] = ~is_land(probes[is_inside])
    counts = is_inside.sum(axis=1)
    return centres[counts > 0], area_of_a_probe * counts[counts > 0]
