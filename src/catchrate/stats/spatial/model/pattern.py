"""The entries of K that can be nonzero, and how the prior and the records reach them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement, product

import numpy as np
from scipy import sparse

from catchrate.stats.design.frame import Array
from catchrate.stats.spatial.geometry.mesh import Located
from catchrate.stats.spatial.model.fronts import Fronts
from catchrate.stats.spatial.model.layout import VARYING, Block, Layout
from catchrate.stats.spatial.model.ordering import elimination_order

# About as many of the border's unknowns as a front has without any random term.
USUAL_BORDER = 300


@dataclass(frozen=True)
class Rows:
    """One predictor's rows of Z, each with the same number of entries."""

    columns: Array
    values: Array

    @classmethod
    def beside(cls, parts: Sequence["Rows"], n_rows: int) -> "Rows":
        none = np.empty((n_rows, 0), dtype=int)
        return cls(np.hstack([none, *(each.columns for each in parts)]), np.hstack([none, *(e.values for e in parts)]))

    def matrix(self, width: int) -> sparse.csr_array:
        n_rows, n_entries = self.columns.shape
        starts = np.arange(n_rows + 1) * n_entries
        return sparse.csr_array((self.values.ravel(), self.columns.ravel(), starts), (n_rows, width), dtype=float)


def field_rows(layout: Layout, p: int, times: Array, located: Located, covariates: Mapping[str, Array]) -> list[Rows]:
    """For each of a predictor's fields, and for its walk. `covariates` are those whose coefficient varies."""
    parts, steps = [], np.searchsorted(layout.times, times)[:, None]
    for block in layout.of_predictor(p):
        first = block.start + steps * block.width * (block.kind != "none")
        factor = covariates[block.sd.covariate][:, None] if block.sd.kind == VARYING else 1.0
        parts.append(
            Rows(first + located.corners, factor * located.weights)
            if block.range
            else Rows(first, np.ones(first.shape))
        )
    return parts


class Pattern:
    """They are also all that is needed of K⁻¹. `also` has rows whose variances will be wanted, such as the grid's."""

    def __init__(self, layout: Layout, rows: Sequence[Rows], also: Rows) -> None:
        self.layout, self._n_records = layout, len(rows[0].columns)
        self.matrix = sparse.vstack([each.matrix(layout.size) for each in rows], format="csr")
        self.transposed = self.matrix.T.tocsr()
        reached = [Rows.beside(rows, self._n_records).columns, also.columns]
        of_prior = [self._prior_keys(block) for block in layout.blocks]
        keys = np.sort(np.concatenate([*map(self._keys_within, reached), *map(np.ravel, of_prior)]))
        self._keys = keys[np.diff(keys, prepend=-1) > 0]
        self.prior_places = [np.searchsorted(self._keys, each) for each in of_prior]
        self._later, self._earlier = np.divmod(self._keys, max(layout.size, 1))
        self._multiplicity = 1.0 + (self._later != self._earlier)
        self._pairs = list(combinations_with_replacement(range(len(rows)), 2))
        self._by_record = [self._products(rows[a], rows[b], a == b).matrix(self.size) for a, b in self._pairs]

    @property
    def size(self) -> int:
        return len(self._keys)

    @cached_property
    def fronts(self) -> Fronts:
        order = elimination_order(self.layout, self._are_years_alike())
        return Fronts(self.layout.size, self._later, self._earlier, order)

    def _are_years_alike(self) -> bool:
        """Side by side, each year carries the random levels of all. That is waste where it has few of them itself."""
        layout, yearly = self.layout, [block for block in self.layout.blocks if block.range and block.kind != "none"]
        if not (yearly and layout.terms):
            return True
        (block, *_), first = yearly, layout.terms[0].start
        is_tie = (self._later >= first) & (self._earlier >= block.start) & (self._earlier < block.span.stop)
        years = (self._earlier[is_tie] - block.start) // block.width
        in_a_year = len(np.unique(self._later[is_tie] * block.n_steps + years)) / block.n_steps
        return bool(layout.size - first + USUAL_BORDER < 2 * (in_a_year + USUAL_BORDER))

    def _key(self, one: Array, other: Array) -> Array:
        return np.asarray(np.maximum(one, other).astype(np.int64) * self.layout.size + np.minimum(one, other))

    def _keys_within(self, columns: Array) -> Array:
        reach = Rows(columns, np.ones(columns.shape)).matrix(self.layout.size)
        return self._key(*sparse.tril(reach.T @ reach).nonzero())

    def _prior_keys(self, block: Block) -> Array:
        """By entry of Λ's lower triangle, and by entry of the whole of Q."""
        if block.range is None:
            in_space: Sequence[Array] = [np.arange(block.width)] * 2
        elif self.layout.is_condensed:
            in_space = np.divmod(np.arange(block.width**2), block.width)
        else:
            in_space = self.layout.elements.pattern
        steps = zip(block.time_pattern, in_space, strict=True)
        return self._key(*(block.start + step[:, None] * block.width + place for step, place in steps))

    def places(self, one: Array, other: Array) -> Array:
        return np.searchsorted(self._keys, self._key(one, other))

    def _products(self, first: Rows, second: Rows, is_same: bool) -> Rows:
        """For each record and pair of its entries, the place among K's and the product of the values."""
        ranges = range(first.columns.shape[1]), range(second.columns.shape[1])
        pairs = combinations_with_replacement(ranges[0], 2) if is_same else product(*ranges)
        k, j = np.array(list(pairs), dtype=int).reshape(-1, 2).T
        return Rows(self.places(first.columns[:, k], second.columns[:, j]), first.values[:, k] * second.values[:, j])

    def entries(self, curvature: Array) -> Array:
        """Of Z'WZ, from each record's W by predictor and predictor."""
        first, *rest = (its.T @ curvature[pair] for pair, its in zip(self._pairs, self._by_record, strict=True))
        return np.asarray(sum(rest, first))

    def variances(self, inverse: Array) -> Array:
        """Each record's Z K⁻¹ Z', from the entries of K⁻¹."""
        n, doubled = len(self.layout.fields), inverse * self._multiplicity
        result = np.empty((n, n, self._n_records))
        for (a, b), its in zip(self._pairs, self._by_record, strict=True):
            result[a, b] = result[b, a] = its @ (doubled if a == b else inverse)
        return result
