"""Henderson's equations for crossed random intercepts, shared by REML and Laplace.

Coefficients are ordered: fixed, the smaller random terms, the largest random intercept. The largest term's block
is diagonal and is eliminated first, so thousands of vessels cost little more than a few.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, hstack

from catchrate.errors import FitError
from catchrate.limits import MAX_CROSSED_ENTRIES, MAX_MODEL_COLUMNS
from catchrate.stats.design.frame import Array
from catchrate.stats.design.linalg import Cholesky, independent_columns
from catchrate.stats.design.matrix import AnyBlock, Block, Matrix

# Variances are searched as x = ln(1 + variance × information per level), in which the likelihood is close
# to convex. The floor stands for zero and keeps the gradient's 0/0 computable.
ZERO_VARIANCE = 1e-8
MAX_VARIANCE = 35.0


@dataclass(frozen=True)
class CrossProducts:
    core: Array
    cross: Array
    diagonal: Array

    def times(self, vectors: Array) -> Array:
        head, tail = vectors[: len(self.core)], vectors[len(self.core) :]
        return np.concatenate([self.core @ head + self.cross.T @ tail, self.cross @ head + (tail.T * self.diagonal).T])

    def rank(self) -> int:
        # rank [X Z] = the largest term's levels + the rank of what is left once they are projected out
        reduced = self.core - (self.cross.T / self.diagonal) @ self.cross
        return len(self.diagonal) + len(independent_columns(reduced, self.core.diagonal()))


class MixedMatrix:
    """[X Z]. `spans[k]` locates random term k among the coefficients."""

    def __init__(self, fixed: Matrix, random: Sequence[AnyBlock]) -> None:
        order = sorted(range(len(random)), key=lambda k: (isinstance(random[k], Block), random[k].width))
        smaller, last = [random[k] for k in order], random[order[-1]] if random else None
        self.largest = last if isinstance(last, Block) else None
        smaller = smaller[:-1] if self.largest else smaller
        extra = fixed.full_width + np.arange(sum(block.width for block in smaller))
        self.core = Matrix([*fixed.blocks, *smaller], fixed.n_rows, np.concatenate([fixed.kept, extra]))
        self.n_fixed = fixed.width
        self.levels = np.array([block.width for block in random], dtype=int)
        self.width = self.n_fixed + int(self.levels.sum())
        ends = dict(zip(order, self.n_fixed + self.levels[order].cumsum(), strict=True))
        self.spans = [slice(ends[k] - block.width, ends[k]) for k, block in enumerate(random)]
        if self.core.width > MAX_MODEL_COLUMNS or self.core.width * self.levels.max(initial=0) > MAX_CROSSED_ENTRIES:
            raise FitError(
                f"it has {self.width:,} fixed columns and random levels, more than can be crossed "
                "(docs/input.md gives the limits); drop a term or merge levels"
            )

    def times(self, coefficients: Array) -> Array:
        result = self.core.times(coefficients[: self.core.width])
        return result if self.largest is None else result + coefficients[self.core.width :][self.largest.column]

    def sums(self, vector: Array) -> Array:
        core = self.core.sums(vector)
        return core if self.largest is None else np.concatenate([core, self.largest.sums(vector)])

    def sparse(self) -> csr_array:
        blocks = [self.core, *([Matrix([self.largest], self.core.n_rows)] if self.largest else [])]
        return csr_array(hstack([block.sparse() for block in blocks]))

    def cross_products(self, weights: Array) -> CrossProducts:
        if self.largest is None:
            return CrossProducts(self.core.gram(weights), np.empty((0, self.core.width)), np.empty(0))
        return CrossProducts(
            self.core.gram(weights), self.core.cross(self.largest, weights), self.largest.sums(weights)
        )

    def scales(self, variances: Array) -> Array:
        """Each coefficient's prior standard deviation; 1 for a fixed one."""
        result = np.ones(self.width)
        for span, variance in zip(self.spans, variances, strict=True):
            result[span] = np.sqrt(variance)
        return result

    def term_sums(self, vector: Array) -> Array:
        return np.array([vector[span].sum() for span in self.spans])


class Equations:
    """The factorised matrix C = ΛA'WAΛ + diag(0, I), where A = [X Z] and Λ = diag(scales).

    With the largest term last, C = [[K, B'], [B, D]] and D is diagonal. Writing H = D^(−½)B, only S = K − H'H needs a
    Cholesky factor, and ln|C| = ln|S| + Σ ln D.
    """

    def __init__(self, matrix: MixedMatrix, products: CrossProducts, scales: Array, n_unpenalised: int) -> None:
        self.matrix, self.products, self.scales = matrix, products, scales
        size = self._size = len(products.core)
        self._pivots = 1 + scales[size:] ** 2 * products.diagonal
        self._half = products.cross * np.outer(scales[size:] / np.sqrt(self._pivots), scales[:size])
        reduced = products.core * np.outer(scales[:size], scales[:size]) - self._half.T @ self._half
        penalised = np.arange(n_unpenalised, size)
        reduced[penalised, penalised] += 1
        self._cholesky = Cholesky(reduced)
        self.log_determinant = self._cholesky.log_determinant() + float(np.log(self._pivots).sum())

    def solve(self, right: Array) -> Array:
        # x₁ = S⁻¹(r₁ − H'D^(−½)r₂), and x₂ = D^(−½)(D^(−½)r₂ − Hx₁)
        root = np.sqrt(self._pivots)
        tail = (right[self._size :].T / root).T
        head = self._cholesky.solve(right[: self._size] - self._half.T @ tail)
        return np.concatenate([head, ((tail - self._half @ head).T / root).T])

    def shrunk(self, right: Array) -> Array:
        """Λ C⁻¹ Λ times a vector or matrix: the coefficients, on their own scale, for that right-hand side."""
        return np.asarray((self.solve((right.T * self.scales).T).T * self.scales).T)

    @cached_property
    def core_inverse(self) -> Array:
        return self._cholesky.inverse()

    @cached_property
    def _half_inverse(self) -> Array:
        return self._half @ self.core_inverse

    @cached_property
    def _inverse_diagonal(self) -> Array:
        # The diagonal of S⁻¹, then that of D^(−½)(I + HS⁻¹H')D^(−½)
        tail = (1 + np.einsum("ij,ij->i", self._half_inverse, self._half)) / self._pivots
        return np.concatenate([self.core_inverse.diagonal(), tail])

    def effective_levels(self) -> Array:
        """For each random term, the degrees of freedom that its effects use: dₖ = Σ (1 − C⁻¹ⱼⱼ) over its levels."""
        return self.matrix.term_sums(1 - self._inverse_diagonal)

    def leverages(self) -> Array:
        """a' Λ C⁻¹ Λ a for each row a of the matrix."""
        # The blocks of C⁻¹ are S⁻¹, −D^(−½)HS⁻¹ and the last one, of which a row needs only a diagonal entry.
        core, largest, scales = self.matrix.core, self.matrix.largest, self.scales[: self._size]
        result = core.quadratic_forms(self.core_inverse * np.outer(scales, scales))
        if largest is not None:
            tail = self.scales[self._size :]
            result += (tail**2 * self._inverse_diagonal[self._size :])[largest.column]
            cross = np.zeros((largest.width, core.full_width))
            cross[:, core.kept] = self._half_inverse * np.outer(-2 * tail / np.sqrt(self._pivots), scales)
            for block, span in zip(core.blocks, core.spans, strict=True):
                result += largest.paired(cross[:, span], block)
        return result

    def average_information(self, scores: Array) -> Array:
        """vₖ'Pvₗ, with vₖ = Zₖ·scoresₖ and P = W − WAΛC⁻¹ΛA'W: the cheap stand-in for the variances' Hessian."""
        by_term = np.zeros((self.matrix.width, len(self.matrix.spans)))
        for k, span in enumerate(self.matrix.spans):
            by_term[span, k] = scores[span]
        if not by_term.size:
            return np.empty((0, 0))
        crossed = self.products.times(by_term)
        return np.asarray(by_term.T @ crossed - crossed.T @ self.shrunk(crossed))
