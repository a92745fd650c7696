"""The unknowns that are integrated out, and how the records reach them.

They are ordered: for each block of the time structure, each predictor's field; then the random coefficients b.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement, product

import numpy as np
from scipy import sparse

from catchrate.stats.design.frame import Array
from catchrate.stats.spatial.model.time_structure import TimeStructure


@dataclass(frozen=True)
class Layout:
    time: TimeStructure
    n_predictors: int
    n_vertices: int
    n_coefficients: int

    @property
    def block_size(self) -> int:
        return self.n_predictors * self.n_vertices

    @property
    def end_of_years(self) -> int:
        return self.time.n_years * self.block_size

    @property
    def end_of_fields(self) -> int:
        return self.time.n_blocks * self.block_size

    @property
    def size(self) -> int:
        return self.end_of_fields + self.n_coefficients

    def span(self, predictor: int) -> slice:
        """Within a block."""
        return slice(predictor * self.n_vertices, (predictor + 1) * self.n_vertices)

    def fields(self, unknowns: Array) -> Array:
        """A view by block, predictor and vertex."""
        return unknowns[: self.end_of_fields].reshape(self.time.n_blocks, self.n_predictors, self.n_vertices)


@dataclass(frozen=True)
class Rows:
    """One predictor's rows of Z, each with the same number of entries."""

    columns: Array
    values: Array

    def matrix(self, width: int) -> sparse.csr_array:
        n_rows, n_entries = self.columns.shape
        starts = np.arange(n_rows + 1) * n_entries
        return sparse.csr_array((self.values.ravel(), self.columns.ravel(), starts), (n_rows, width))


@dataclass(frozen=True)
class YearEntries:
    """Where one year's entries of Z'WZ stand among all entries, and in the year's dense blocks."""

    in_fields: Array
    field_places: Array
    """Flat, in the lower triangle of the year's own block."""
    in_coupling: Array
    coupling_places: Array
    """Flat, in the block of the year's fields by its `coefficients`."""
    coefficients: Array
    """Those of b that the year's records touch."""


class Pattern:
    """The entries of Z'WZ that can be nonzero. They are also all that the gradient needs of the inverse."""

    def __init__(self, layout: Layout, rows: Sequence[Rows]) -> None:
        self.layout, n_records = layout, len(rows[0].columns)
        self.matrix = sparse.vstack([each.matrix(layout.size) for each in rows], format="csr")
        self.transposed = self.matrix.T.tocsr()
        self._pairs = list(combinations_with_replacement(range(len(rows)), 2))
        products = [_products(rows[a], rows[b], a == b, layout.size) for a, b in self._pairs]
        keys, places = np.unique(np.concatenate([key.ravel() for key, _ in products]), return_inverse=True)
        later, earlier = np.divmod(keys, layout.size)
        self.size, self._multiplicity = len(keys), np.where(later == earlier, 1.0, 2.0)
        by_pair = np.split(places, np.cumsum([key.size for key, _ in products])[:-1])
        self._by_record = [
            Rows(its.reshape(n_records, -1), values).matrix(self.size)
            for its, (_, values) in zip(by_pair, products, strict=True)
        ]
        self._sort_into_blocks(later, earlier)

    def _sort_into_blocks(self, later: Array, earlier: Array) -> None:
        layout, m = self.layout, self.layout.block_size
        self.in_coefficients = np.flatnonzero(earlier >= layout.end_of_fields)
        self.coefficient_places = tuple(each[self.in_coefficients] - layout.end_of_fields for each in (later, earlier))
        self.years = []
        order = np.argsort(earlier, kind="stable")
        for entries in np.split(order, np.searchsorted(earlier[order], m * np.arange(1, layout.time.n_years + 1)))[:-1]:
            own, coupling = (entries[(later[entries] < layout.end_of_fields) == is_own] for is_own in (True, False))
            touched, column = np.unique(later[coupling] - layout.end_of_fields, return_inverse=True)
            places = later[own] % m * m + earlier[own] % m, earlier[coupling] % m * len(touched) + column
            self.years.append(YearEntries(own, places[0], coupling, places[1], touched))

    def entries(self, curvature: Array) -> Array:
        """Of Z'WZ, from each record's W by predictor and predictor."""
        return np.asarray(sum(its.T @ curvature[pair] for pair, its in zip(self._pairs, self._by_record, strict=True)))

    def variances(self, inverse: Array) -> Array:
        """Each record's Z K⁻¹ Z', from the entries of K⁻¹."""
        n = self.layout.n_predictors
        result = np.empty((n, n, self._by_record[0].shape[0]))
        for (a, b), its in zip(self._pairs, self._by_record, strict=True):
            result[a, b] = result[b, a] = its @ (inverse * self._multiplicity if a == b else inverse)
        return result


def _products(first: Rows, second: Rows, is_same: bool, size: int) -> tuple[Array, Array]:
    """For each record and pair of its entries, the place in the lower triangle and the product of the values."""
    ranges = range(first.columns.shape[1]), range(second.columns.shape[1])
    k, j = np.array(list(combinations_with_replacement(ranges[0], 2) if is_same else product(*ranges))).T
    one, other = first.columns[:, k].astype(np.int64), second.columns[:, j]
    return np.maximum(one, other) * size + np.minimum(one, other), first.values[:, k] * second.values[:, j]
