"""Where a sparse symmetric matrix fills in when its unknowns are eliminated in a given order."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from catchrate.stats.design.frame import Array
from catchrate.stats.spatial.model.ordering import Pieces


@dataclass
class Front:
    """A piece, with the later unknowns that it meets: its rim, and part of the border. Its columns are in that order.

    `own` and `rim` have a row for each year of a batch. All years share the border.
    """

    own: Array
    rim: Array
    border: Array
    """Places in the border."""
    entries: Array
    places: Array
    """Of those entries of the matrix, flat in an array by year, own unknown and column."""
    children: list[int] = field(default_factory=list)
    in_parent: Array = field(default_factory=lambda: np.empty(0, dtype=int))
    """The parent's column for each of the rim and the border."""
    from_parent: Array = field(default_factory=lambda: np.empty(0, dtype=int))
    """The reverse, with one past the last for a column that this front lacks."""

    @property
    def width(self) -> int:
        return int(self.own.shape[1] + self.rim.shape[1] + len(self.border))


class Fronts:
    """For the entries of a lower triangle, each given by its two unknowns."""

    def __init__(self, size: int, rows: Array, columns: Array, groups: Sequence[Pieces]) -> None:
        groups = [pieces for group in groups if (pieces := [piece for piece in group if piece.size])]
        # An unknown's rank is its turn to be eliminated, which the years of a batch share.
        rank, year, by_rank, start = np.full(size, -1), np.zeros(size, dtype=int), [], 0
        for pieces in groups:
            unknowns = np.hstack(pieces)
            year[unknowns], rank[unknowns] = np.indices(unknowns.shape) + np.array([0, start])[:, None, None]
            by_rank += [(unknowns, start)] * len(pieces)
            start += unknowns.shape[1]
        self.border, self.n_entries = np.flatnonzero(rank < 0), len(rows)
        rank[self.border] = start + np.arange(len(self.border))
        pieces = [piece for group in groups for piece in group]
        ends = np.cumsum([piece.shape[1] for piece in pieces], dtype=int)
        first, second = np.minimum(rank[rows], rank[columns]), np.maximum(rank[rows], rank[columns])
        years = np.maximum(year[rows], year[columns])
        owner = np.searchsorted(ends, np.arange(size), side="right").astype(np.min_scalar_type(len(ends)))[first]
        *by_piece, self.border_entries = np.split(
            np.argsort(owner, kind="stable"), np.bincount(owner, minlength=len(ends) + 1).cumsum()[:-1]
        )
        self.border_places = first[self.border_entries] - start, second[self.border_entries] - start
        ties = np.flatnonzero((first < start) & (second >= start))
        inner = np.where(rank[rows[ties]] < start, rows[ties], columns[ties])
        self._ties = sparse.csr_array((ties + 1, (second[ties] - start, inner)), (len(self.border), size))
        self.all: list[Front] = []
        later: list[Array] = []
        children: list[list[int]] = [[] for _ in pieces]
        for k, (own, end, entries) in enumerate(zip(pieces, ends, by_piece, strict=True)):
            is_met, (unknowns, offset) = np.zeros(start + len(self.border), dtype=bool), by_rank[k]
            is_met[np.concatenate([np.arange(end - own.shape[1], end), second[entries]])] = True
            for child in children[k]:
                is_met[later[child]] = True
            ranks, column = np.flatnonzero(is_met), is_met.cumsum() - 1
            later.append(ranks[own.shape[1] :])
            rim, border = np.split(later[k], [np.searchsorted(later[k], start)])
            places = (years[entries] * own.shape[1] + column[first[entries]]) * len(ranks) + column[second[entries]]
            self.all.append(Front(own, unknowns[:, rim - offset], border - start, entries, places, children[k]))
            for child in children[k]:
                self.all[child].in_parent = column[later[child]]
                self.all[child].from_parent = np.full(len(ranks), len(later[child]))
                self.all[child].from_parent[column[later[child]]] = np.arange(len(later[child]))
            if len(rim):
                children[np.searchsorted(ends, rim[0], side="right")].append(k)

    def ties_to_border(self, entries: Array) -> sparse.csr_array:
        """The border's rows of the matrix, in the columns of the other unknowns."""
        return sparse.csr_array((entries[self._ties.data - 1], self._ties.indices, self._ties.indptr), self._ties.shape)
