"""Strata for a spatial index's composition: squares that hold a few measured units, and the grid nearest to them."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from catchrate.stats.compositions.model_strata import LEAST_SAMPLES, is_measured, with_areas
from catchrate.stats.design.frame import Array
from catchrate.stats.spatial.index.estimate import SpatialIndex

MOST_HALVINGS = 10
LEAST_ANIMALS = 20
"""A square with fewer joins its neighbours, or one small catch could stand for a rich ground."""


def by_squares(result: SpatialIndex) -> pd.DataFrame:
    records, geometry = result.plain.records, result.geometry
    assert records.n_measured is not None
    measured, totals = is_measured(records), np.zeros(len(records))
    square = _squares(geometry.points, records.year.codes, measured)
    for year, densities in zip(result.totals.years, result.totals.densities, strict=True):
        units, cells = np.flatnonzero(records.years == year), geometry.grid.rows_of(year)
        n_animals = np.bincount(square[units], (records.n_measured * measured)[units], square.max() + 1)
        if n_animals.any():
            is_own = n_animals[square[units]] >= min(LEAST_ANIMALS, n_animals.max())
            sampled = units[is_own & measured[units]]
            nearest = KDTree(geometry.points[sampled])
            square[units[~is_own]] = square[sampled[nearest.query(geometry.points[units[~is_own]])[1]]]
            of_cells = square[sampled[nearest.query(geometry.grid.position[cells])[1]]]
            totals[units] = np.bincount(of_cells, densities * geometry.grid.area[cells], len(n_animals))[square[units]]
    return with_areas(records, square, totals)


def _squares(points: Array, years: Array, measured: Array) -> Array:
    """The smallest that hold enough measured units."""
    across, chosen = (points - points.min(axis=0)) / np.ptp(points, axis=0).max(), np.zeros(len(points), dtype=np.intp)
    for n_across in 2 ** np.arange(0.5, MOST_HALVINGS, 0.5):
        east, north = np.floor(across * n_across * (1 - 1e-9)).astype(np.intp).T
        square = np.unique(east * 2**MOST_HALVINGS + north, return_inverse=True)[1]
        if measured.sum() < LEAST_SAMPLES * len(np.unique((square * (years.max() + 1) + years)[measured])):
            break
        chosen = square
    return chosen
