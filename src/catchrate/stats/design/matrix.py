"""A model matrix as blocks of columns: indicators, which have one entry in each row, and a few dense ones."""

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

    def entries(self) -> tuple[Array, Array]:
        """Each row's columns and values."""
        return self.column[:, None], self.scaled(np.ones(len(self.column)))[:, None]

    def scaled(self, vector: Array) -> Array:
        return vector if self.values is None else vector * self.values

    def times(self, coefficients: Array) -> Array:
        return self.scaled(coefficients[self.column])

    def sums(self, vector: Array) -> Array:
        """The block's transpose times a vector."""
        if self.width == 1:
            return np.array([self.scaled(vector).sum()])
        return np.bincount(self.column, self.scaled(vector), self.width)

    def cross(self, other: "AnyBlock", weights: Array) -> Array:
        """The block's transpose times diag(weights) times another block."""
        if other is self:
            return np.diag(self.sums(self.scaled(weights)))
        if self.width == 1:
            return other.sums(self.scaled(weights))[None, :]
        if isinstance(other, DenseBlock):
            weighed = (self.scaled(weights), self.column, np.arange(len(weights) + 1))
            return np.asarray(csr_array(weighed, (len(weights), self.width)).T @ other.values)
        pair = self.column if other.width == 1 else self.column * other.width + other.column
        sums = np.bincount(pair, other.scaled(self.scaled(weights)), self.width * other.width)
        return sums.reshape(self.width, other.width)

    def paired(self, square: Array, other: "AnyBlock") -> Array:
        """a' square b for each row, with a from this block and b from the other."""
        if isinstance(other, DenseBlock):
            return self.scaled(np.einsum("ij,ij->i", square[self.column], other.values))
        return self.scaled(other.scaled(square.ravel()[self.column * other.width + other.column]))


@dataclass(frozen=True)
class DenseBlock:
    values: Array

    @property
    def width(self) -> int:
        return int(self.values.shape[1])

    def entries(self) -> tuple[Array, Array]:
        return np.broadcast_to(np.arange(self.width), self.values.shape), self.values

    def times(self, coefficients: Array) -> Array:
        return np.asarray(self.values @ coefficients)

    def sums(self, vector: Array) -> Array:
        return np.asarray(vector @ self.values)

    def cross(self, other: "AnyBlock", weights: Array) -> Array:
        return other.cross(self, weights).T if isinstance(other, Block) else (self.values.T * weights) @ other.values

    def paired(self, square: Array, other: "AnyBlock") -> Array:
        if isinstance(other, Block):
            return other.paired(square.T, self)
        return np.asarray(np.einsum("ij,ij->i", self.values @ square, other.values))


AnyBlock = Block | DenseBlock


class Matrix:
    """Blocks side by side, optionally cut down to the `kept` columns."""

    def __init__(self, blocks: Sequence[AnyBlock], n_rows: int, kept: Array | None = None) -> None:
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
            result += block.times(full[span])
        return result

    def sparse(self) -> csr_array:
        entries = [block.entries() for block in self.blocks]
        columns = np.hstack([span.start + its for (its, _), span in zip(entries, self.spans, strict=True)])
        values, starts = np.hstack([its for _, its in entries]), np.arange(self.n_rows + 1) * columns.shape[1]
        return csr_array((values.ravel(), columns.ravel(), starts), (self.n_rows, self.full_width))[:, self.kept]

    def dense(self) -> Array:
        return np.asarray(self.sparse().toarray())

    def sums(self, vector: Array) -> Array:
        return np.concatenate([np.empty(0), *(block.sums(vector) for block in self.blocks)])[self.kept]

    def gram(self, weights: Array) -> Array:
        result = np.zeros((self.full_width, self.full_width))
        for i, (block, rows) in enumerate(zip(self.blocks, self.spans, strict=True)):
            for other, columns in zip(self.blocks[: i + 1], self.spans, strict=False):
                result[rows, columns] = part = block.cross(other, weights)
                result[columns, rows] = part.T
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
            for j, (other, columns) in enumerate(zip(self.blocks[: i + 1], self.spans, strict=False)):
                result += block.paired(full[rows, columns] * (1 if i == j else 2), other)
        return result
