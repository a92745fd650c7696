"""A model matrix in which every block of columns has one entry per row."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from catchrate.stats.design.frame import Array


@dataclass(frozen=True)
class Block:
    """Indicator columns: row i has `values[i]` (or 1) in column `column[i]`."""

    column: Array
    width: int
    values: Array | None = None

    def side_by_side(self) -> list[tuple[int, "Block"]]:
        return [(0, self)]

    def scaled(self, vector: Array) -> Array:
        return vector if self.values is None else vector * self.values

    def sums(self, vector: Array) -> Array:
        """The block's transpose times a vector."""
        if self.width == 1:
            return np.array([self.scaled(vector).sum()])
        return np.bincount(self.column, self.scaled(vector), self.width)

    def cross(self, other: "Block", weights: Array) -> Array:
        """The block's transpose times diag(weights) times another block."""
        if self.width == 1:
            return other.sums(self.scaled(weights))[None, :]
        pair = self.column if other.width == 1 else self.column * other.width + other.column
        sums = np.bincount(pair, other.scaled(self.scaled(weights)), self.width * other.width)
        return sums.reshape(self.width, other.width)


class Matrix:
    """Blocks side by side, optionally cut down to the `kept` columns."""

    def __init__(self, blocks: Sequence[Block], n_rows: int, kept: Array | None = None) -> None:
        self.blocks, self.n_rows = list(blocks), n_rows
        ends = np.cumsum([0, *(block.width for block in blocks)])
        self.spans = [slice(start, end) for start, end in zip(ends[:-1], ends[1:], strict=True)]
        self.full_width = int(ends[-1])
        self.kept = np.arange(self.full_width) if kept is None else kept
        self.width = len(self.kept)

    def times(self, coefficients: Array) -> Array:
        full = np.zeros(self.full_width)
        full[self.kept] = coefficients
        result = np.zeros(self.n_rows)
        for block, span in zip(self.blocks, self.spans, strict=True):
            result += block.scaled(full[span][block.column])
        return result

    def sparse(self) -> csr_array:
        pairs = list(zip(self.blocks, self.spans, strict=True))
        columns = np.column_stack([span.start + block.column for block, span in pairs])
        values = np.column_stack([block.scaled(np.ones(self.n_rows)) for block in self.blocks])
        starts = np.arange(self.n_rows + 1) * len(self.blocks)
        return csr_array((values.ravel(), columns.ravel(), starts), (self.n_rows, self.full_width))[:, self.kept]

    def dense(self) -> Array:
        return np.asarray(self.sparse().toarray())

    def sums(self, vector: Array) -> Array:
        return np.concatenate([np.empty(0), *(block.sums(vector) for block in self.blocks)])[self.kept]

    def gram(self, weights: Array) -> Array:
        result = np.zeros((self.full_width, self.full_width))
        for i, (block, rows) in enumerate(zip(self.blocks, self.spans, strict=True)):
            np.fill_diagonal(result[rows, rows], block.sums(block.scaled(weights)))
            for other, columns in zip(self.blocks[:i], self.spans[:i], strict=True):
                result[rows, columns] = block.cross(other, weights)
                result[columns, rows] = result[rows, columns].T
        return result if self.width == self.full_width else result[self.kept][:, self.kept]

    def cross(self, block: Block, weights: Array) -> Array:
        """A block's transpose times diag(weights) times this matrix."""
        parts = [np.empty((block.width, 0)), *(block.cross(other, weights) for other in self.blocks)]
        return np.hstack(parts)[:, self.kept]

    def quadratic_forms(self, square: Array) -> Array:
        """x' square x for every row x."""
        full = np.zeros((self.full_width, self.full_width))
        full[np.ix_(self.kept, self.kept)] = square
        result = np.zeros(self.n_rows)
        for i, (block, rows) in enumerate(zip(self.blocks, self.spans, strict=True)):
            result += block.scaled(block.scaled(full[rows, rows].diagonal()[block.column]))
            for other, columns in zip(self.blocks[:i], self.spans[:i], strict=True):
                entries = (2 * full[rows, columns]).ravel()[block.column * other.width + other.column]
                result += block.scaled(other.scaled(entries))
        return result
