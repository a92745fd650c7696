"""The covariance that an index gains when the units of a vessel, and of its year, are alike.

A sandwich by vessel and year would rest on each year's own few vessels. So its middle is modelled: two units of a group
share an effect on the link scale, whose variance τ is measured from all groups together, by the products of their
scores. A group's effects on presence and on the catch rate may be correlated.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np
from scipy.sparse import coo_array, csr_array, diags_array
from scipy.special import ndtr

from catchrate.stats.design.frame import Array, renumber
from catchrate.stats.design.records import Records
from catchrate.stats.models.fitting import Model

# The groups' leverages are averaged over an even sample of at most this many, and this many numbers.
MOST_GROUPS, MOST_ENTRIES = 2_000, 10_000_000
FEWEST_DEGREES_OF_FREEDOM = 8
Rows = Array | slice
SameUnits = Mapping[tuple[int, int], tuple[Rows, Rows]]
"""For each two submodels, the rows in each of the units that both have."""


def vessel_years(records: Records) -> Array:
    """A code from 0 for each unit's vessel and time. A unit with no vessel is alone."""
    return _groups([records], by_time=True)[0][0]


def _groups(parts: Sequence[Records], by_time: bool) -> tuple[list[Array], int]:
    """Each part's codes, in the order of vessel and then time, and how many there are in all."""
    keys = np.concatenate(list(map(_vessels, parts)))
    keys -= keys.min()
    if by_time:
        times = np.unique(np.concatenate([each.year.levels for each in parts]))
        keys *= len(times)
        keys += np.concatenate([np.searchsorted(times, each.year.levels)[each.year.codes] for each in parts])
    codes, distinct = renumber(keys, int(keys.max()) + 1)
    return np.split(codes, np.cumsum(list(map(len, parts)))[:-1]), len(distinct)


def _vessels(records: Records) -> Array:
    assert records.vessel is not None
    return np.where(records.vessel > 0, records.vessel.astype(np.int64), -1 - records.unit_id)


@dataclass
class _Grouped:
    """One submodel's units in groups."""

    model: Model
    group: Array
    size: int
    matrix: csr_array

    def __post_init__(self) -> None:
        linearised, weight = self.model.linearised, self.model.submodel.records.weight
        self.score, self.information = linearised.score, linearised.information
        if (weight != 1).any():
            self.score, self.information = weight * self.score, weight * self.information
        self.total_score, self.total_information = self.sums(self.score), self.sums(self.information)
        self.cells = coo_array((self.information, (self.group, linearised.cell)), (self.size, linearised.size))
        total = self.total_information.clip(1e-150)
        self.paired = np.where(self.total_information > 0, 1 - self.sums(self.information**2) / total**2, 0)

    def sums(self, by_unit: Array) -> Array:
        return np.bincount(self.group, by_unit, self.size)

    def rows_times(self, columns: Array) -> Array:
        """Each group's summed rows of the model's matrix, times these. A few at a time, which bounds memory."""
        step = max(MOST_ENTRIES // self.matrix.shape[0], 1)
        parts = (self.matrix @ columns[:, start : start + step] for start in range(0, columns.shape[1], step))
        return np.hstack([self.cells @ part for part in parts])

    @cached_property
    def leverage(self) -> tuple[float, float]:
        """The share of a group's score that the fit absorbs, averaged by its information and by the square of that."""
        groups = np.flatnonzero(self.paired > 1e-9)
        if not len(groups):
            return 1.0, 1.0
        groups = groups[:: -(-len(groups) // min(MOST_GROUPS, max(MOST_ENTRIES // self.matrix.shape[1], 20)))]
        units = np.flatnonzero(np.isin(self.group, groups, kind="table"))
        cells = csr_array((self.information[units], (self.group[units], self.cells.col[units])), self.cells.shape)
        rows, total = (cells[groups] @ self.matrix).toarray(), self.total_information[groups]
        shares = np.einsum("ij,ji->i", rows, self.model.linearised.equations.shrunk(rows.T)) / total
        weights = self.paired[groups] * total
        return float(np.average(shares, weights=weights)), float(np.average(shares, weights=weights * total))


class _Grouping:
    """Sums over the pairs of units in a group, for each two submodels."""

    def __init__(self, models: Sequence[Model], matrices: Sequence[csr_array], same: SameUnits, by_time: bool) -> None:
        groups, size = _groups([model.submodel.records for model in models], by_time)
        self.parts = [_Grouped(m, g, size, x) for m, g, x in zip(models, groups, matrices, strict=True)]
        self.products, self.pairs = np.zeros((2, len(models), len(models)))
        for (i, j), (first, second) in same.items():
            a, b = self.parts[i], self.parts[j]
            self.products[[i, j], [j, i]] = a.total_score @ b.total_score - a.score[first] @ b.score[second]
            pairs = a.total_information @ b.total_information - a.information[first] @ b.information[second]
            self.pairs[[i, j], [j, i]] = pairs * max(1 - max(a.leverage[1], b.leverage[1]), 0)
        for i, a in enumerate(self.parts):  # Fitting makes the residuals of independent units a little unlike.
            self.products[i, i] += a.leverage[0] * (a.paired @ a.sums(a.score**2))

    def covariances(self, responses: Sequence[Array], own: Mapping[tuple[int, int], Array]) -> Array:
        """By submodel, submodel, year and year, for each τ of 1. `own` is the part of each unit with itself."""
        sums = [part.rows_times(each) for part, each in zip(self.parts, responses, strict=True)]
        upper, numbers = {(i, j): sums[i].T @ sums[j] - each for (i, j), each in own.items()}, range(len(sums))
        return np.array([[upper[i, j] if i <= j else upper[j, i].T for j in numbers] for i in numbers])


def _same_units(a: Model, b: Model) -> tuple[Rows, Rows]:
    if a is b:
        return slice(None), slice(None)
    first, second = (each.submodel.records.unit_id for each in (a, b))
    places = np.searchsorted(second, first).clip(max=len(second) - 1)
    is_shared = second[places] == first
    return np.flatnonzero(is_shared), places[is_shared]


class Clusters:
    def __init__(self, models: Sequence[Model]) -> None:
        self.models, self._matrices = models, [model.linearised.matrix.sparse() for model in models]
        self._same = {
            (i, j): _same_units(a, b) for (i, a), (j, b) in combinations_with_replacement(enumerate(models), 2)
        }
        self._years = _Grouping(models, self._matrices, self._same, by_time=True)
        self._is_measured = np.array(
            [
                (part.paired > 1e-9).sum() * (1 - part.leverage[0]) >= FEWEST_DEGREES_OF_FREEDOM
                for part in self._years.parts
            ]
        )

    @property
    def p_value(self) -> float:
        """The submodels' least, for the units of a vessel and year being no more alike than others."""
        squares = [(part.sums(part.score**2) ** 2).sum() - np.square(part.score**2).sum() for part in self._years.parts]
        spread = np.sqrt(2 * np.clip(squares, 1e-300, None))
        return float(ndtr(-self._years.products.diagonal() / spread)[self._is_measured].min(initial=1.0))

    def covariance(self, gradients: Sequence[Array]) -> Array:
        """Of functions with these gradients in each model's coefficients."""
        years, vessels = self._years, _Grouping(self.models, self._matrices, self._same, by_time=False)
        is_measured = np.outer(self._is_measured, self._is_measured)
        whole = _semidefinite(is_measured * years.products / years.pairs.clip(1e-300))
        # What lasts from one of a vessel's years to another is common to them, and so less of an error in the trend.
        pairs = vessels.pairs - years.pairs
        lasting = (is_measured & (pairs > years.pairs / 4)) * (vessels.products - years.products) / pairs.clip(1e-300)
        lasting = _semidefinite(whole - _semidefinite(whole - _semidefinite(lasting)))
        responses = [m.linearised.equations.shrunk(each.T) for m, each in zip(self.models, gradients, strict=True)]
        own = {(i, j): responses[i].T @ (self._with_itself(i, j) @ responses[j]) for i, j in self._same}
        within, across = years.covariances(responses, own), vessels.covariances(responses, own)
        return _semidefinite(np.tensordot(whole - lasting, within) + np.tensordot(lasting, across))

    def _with_itself(self, i: int, j: int) -> csr_array:
        """The products of each unit's rows in two submodels' matrices, summed."""
        a, b, (first, second) = self._years.parts[i], self._years.parts[j], self._same[i, j]
        products, sizes = a.information[first] * b.information[second], (a.cells.shape[1], b.cells.shape[1])
        if i == j:
            by_cells = diags_array(np.bincount(a.cells.col, products, sizes[0]), format="csr")
        else:
            by_cells = csr_array((products, (a.cells.col[first], b.cells.col[second])), sizes)
        return a.matrix.T @ by_cells @ b.matrix


def _semidefinite(matrix: Array) -> Array:
    values, vectors = np.linalg.eigh((matrix + matrix.T) / 2)
    return np.asarray(vectors * values.clip(0) @ vectors.T)
