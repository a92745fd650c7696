"""The covariance that an index gains when the units of a vessel, and of its year, are alike.

A sandwich by vessel and year would rest on each year's own few vessels. So its middle is modelled: two units of a group
share an effect on the link scale, whose variance τ is measured from all groups together, by the products of their
scores. A group's effects on presence and on the catch rate may be correlated.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np
import pandas as pd
from scipy.sparse import csr_array, diags_array
from scipy.special import ndtr

from catchrate.stats.design.frame import Array
from catchrate.stats.design.records import Records
from catchrate.stats.models.fitting import Model

# The groups' leverages are averaged over an even sample of at most this many, and this many numbers.
MOST_GROUPS, MOST_ENTRIES = 2_000, 10_000_000
FEWEST_DEGREES_OF_FREEDOM = 8


def vessel_years(records: Records) -> Array:
    """A key for each unit's vessel and time. A unit with no vessel is alone."""
    return np.asarray(_vessels(records) * 1_000_000 + records.years)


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
        cells = csr_array((self.information, (self.group, linearised.cell)), (self.size, linearised.size))
        self.rows = cells @ self.matrix
        total = self.total_information.clip(1e-150)
        self.paired = np.where(self.total_information > 0, 1 - self.sums(self.information**2) / total**2, 0)

    def sums(self, by_unit: Array) -> Array:
        return np.bincount(self.group, by_unit, self.size)

    @cached_property
    def leverage(self) -> tuple[float, float]:
        """The share of a group's score that the fit absorbs, averaged by its information and by the square of that."""
        groups = np.flatnonzero(self.paired > 1e-9)
        if not len(groups):
            return 1.0, 1.0
        groups = groups[:: -(-len(groups) // min(MOST_GROUPS, max(MOST_ENTRIES // self.rows.shape[1], 20)))]
        rows, total = self.rows[groups].toarray(), self.total_information[groups]
        shares = np.einsum("ij,ji->i", rows, self.model.linearised.equations.shrunk(rows.T)) / total
        weights = self.paired[groups] * total
        return float(np.average(shares, weights=weights)), float(np.average(shares, weights=weights * total))


class _Grouping:
    """Sums over the pairs of units in a group, for each two submodels."""

    def __init__(self, models: Sequence[Model], matrices: Sequence[csr_array], keys: Sequence[Array]) -> None:
        codes, distinct = pd.factorize(np.concatenate(keys), sort=True)
        groups = np.split(codes, np.cumsum([len(each) for each in keys])[:-1])
        self.parts = [_Grouped(m, g, len(distinct), x) for m, g, x in zip(models, groups, matrices, strict=True)]
        self.products, self.pairs = np.zeros((2, len(models), len(models)))
        for (i, a), (j, b) in combinations_with_replacement(enumerate(self.parts), 2):
            first, second = _same_units(a, b)
            self.products[[i, j], [j, i]] = a.total_score @ b.total_score - a.score[first] @ b.score[second]
            pairs = a.total_information @ b.total_information - a.information[first] @ b.information[second]
            self.pairs[[i, j], [j, i]] = pairs * max(1 - max(a.leverage[1], b.leverage[1]), 0)
        for i, a in enumerate(self.parts):  # Fitting makes the residuals of independent units a little unlike.
            self.products[i, i] += a.leverage[0] * (a.paired @ a.sums(a.score**2))

    def covariances(self, responses: Sequence[Array]) -> Array:
        """By submodel, submodel, year and year, for each τ of 1."""

        def between(i: int, j: int) -> Array:
            a, b = self.parts[i], self.parts[j]
            (first, second), cells = _same_units(a, b), (a.model.linearised, b.model.linearised)
            products = a.information[first] * b.information[second]
            if a is b:
                by_cells = diags_array(np.bincount(cells[0].cell, products, cells[0].size), format="csr")
            else:
                places, shape = (cells[0].cell[first], cells[1].cell[second]), (cells[0].size, cells[1].size)
                by_cells = csr_array((products, places), shape)
            own = a.matrix.T @ by_cells @ b.matrix
            return np.asarray(
                (a.rows @ responses[i]).T @ (b.rows @ responses[j]) - responses[i].T @ (own @ responses[j])
            )

        numbers = range(len(self.parts))
        upper = {(i, j): between(i, j) for i in numbers for j in numbers[i:]}
        return np.array([[upper[i, j] if i <= j else upper[j, i].T for j in numbers] for i in numbers])


def _same_units(a: _Grouped, b: _Grouped) -> tuple[Array | slice, Array | slice]:
    if a is b:
        return slice(None), slice(None)
    first, second = (each.model.submodel.records.unit_id for each in (a, b))
    places = np.searchsorted(second, first).clip(max=len(second) - 1)
    return np.flatnonzero(second[places] == first), places[second[places] == first]


class Clusters:
    def __init__(self, models: Sequence[Model]) -> None:
        self.models, self._matrices = models, [model.linearised.matrix.sparse() for model in models]
        self._records = [model.submodel.records for model in models]
        self._years = _Grouping(models, self._matrices, list(map(vessel_years, self._records)))
        self._is_measured = np.array(
            [
                (part.paired > 1e-9).sum() * (1 - part.leverage[0]) >= FEWEST_DEGREES_OF_FREEDOM
                for part in self._years.parts
            ]
        )

    @property
    def p_value(self) -> float:
        """The submodels' least, for the units of a vessel and year being no more alike than others."""
        squares = [(part.sums(part.score**2) ** 2).sum() - (part.score**4).sum() for part in self._years.parts]
        spread = np.sqrt(2 * np.clip(squares, 1e-300, None))
        return float(ndtr(-self._years.products.diagonal() / spread)[self._is_measured].min(initial=1.0))

    def covariance(self, gradients: Sequence[Array]) -> Array:
        """Of functions with these gradients in each model's coefficients."""
        years, vessels = self._years, _Grouping(self.models, self._matrices, list(map(_vessels, self._records)))
        is_measured = np.outer(self._is_measured, self._is_measured)
        whole = _semidefinite(is_measured * years.products / years.pairs.clip(1e-300))
        # What lasts from one of a vessel's years to another is common to them, and so less of an error in the trend.
        pairs = vessels.pairs - years.pairs
        lasting = (is_measured & (pairs > years.pairs / 4)) * (vessels.products - years.products) / pairs.clip(1e-300)
        lasting = _semidefinite(whole - _semidefinite(whole - _semidefinite(lasting)))
        responses = [m.linearised.equations.shrunk(each.T) for m, each in zip(self.models, gradients, strict=True)]
        within, across = years.covariances(responses), vessels.covariances(responses)
        return _semidefinite(np.tensordot(whole - lasting, within) + np.tensordot(lasting, across))


def _semidefinite(matrix: Array) -> Array:
    values, vectors = np.linalg.eigh((matrix + matrix.T) / 2)
    return np.asarray(vectors * values.clip(0) @ vectors.T)
