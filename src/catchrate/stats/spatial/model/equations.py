"""K = P + Z'WZ, factorised front by front in dense blocks, with the entries of its inverse that it has itself.

A front with the block A for its own unknowns, and B for their ties to later ones, keeps R = chol(A)⁻¹ and H = RB. Its
parent takes H'H off its own blocks. What falls wholly in the border goes straight there, summed over the years.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from catchrate.stats.design.frame import Array
from catchrate.stats.design.linalg import Cholesky, Singular
from catchrate.stats.spatial.model.fronts import Front, Fronts


class Factor(NamedTuple):
    """Each by year."""

    root: Array
    to_rim: Array
    to_border: Array


class Equations:
    def __init__(self, fronts: Fronts, entries: Array) -> None:
        self._fronts, self._ties, self._factors = fronts, fronts.ties_to_border(entries), list[Factor]()
        border, updates = np.zeros((len(fronts.border),) * 2), dict[int, Array]()
        border[fronts.border_places] = entries[fronts.border_entries]
        for k, front in enumerate(fronts.all):
            (n_years, s), b = front.own.shape, front.rim.shape[1]
            own, handed = np.zeros((n_years, s, front.width)), []
            own.reshape(-1)[front.places] = entries[front.entries]
            for number in front.children:
                child, update = fronts.all[number], updates.pop(number)
                rows = child.in_parent[: child.rim.shape[1]]
                n_own = np.searchsorted(rows, s)
                own[:, rows[:n_own]] -= update[:, :n_own].take(child.from_parent, axis=2)
                handed.append((update[:, n_own:], rows[n_own:] - s, child.from_parent[s:]))
            self._factors.append(factor := _eliminated(own, b))
            # Its last column stays zero, for the parent's columns that it lacks.
            updates[k] = np.zeros((n_years, b, front.width - s + 1))
            np.matmul(factor.to_rim.mT, factor.to_rim, out=updates[k][:, :, :b])
            np.matmul(factor.to_rim.mT, factor.to_border, out=updates[k][:, :, b:-1])
            for update, rows, columns in handed:
                updates[k][:, rows, :-1] += update.take(columns, axis=2)
            stacked = _stacked(factor.to_border)
            border[_square(front.border, len(border))] -= stacked.T @ stacked
        self._border = Cholesky(border.T)
        within = sum(np.log(factor.root.diagonal(axis1=1, axis2=2)).sum() for factor in self._factors)
        self.log_determinant = float(self._border.log_determinant() - 2 * within)
        if not np.isfinite(self.log_determinant):
            raise Singular

    def solve(self, right: Array) -> Array:
        """For a vector, or for each column of a matrix. The sparse ties take less reading than their fill."""
        x = self._solve_within(right)
        if len(self._fronts.border):
            border = self._border.solve(right[self._fronts.border] - self._ties @ x)
            x = self._solve_within(right - self._ties.T @ border)
            x[self._fronts.border] = border
        return x

    def _solve_within(self, right: Array) -> Array:
        """As if the border were zero."""
        x, steps = np.column_stack([right]), list(zip(self._fronts.all, self._factors, strict=True))
        for front, (root, to_rim, _) in steps:
            x[front.own] = half = root @ x[front.own]
            x[front.rim] -= to_rim.mT @ half
        for front, (root, to_rim, _) in reversed(steps):
            x[front.own] = root.mT @ (x[front.own] - to_rim @ x[front.rim])
        return x.reshape(right.shape)

    def selected_inverse(self) -> Array:
        """Takahashi's recursion, from the border back: with U = −R'H, a front's rows are UΣ, and then R'R + UΣU'."""
        fronts, of_border = self._fronts, self._border.inverse()
        inverse, outer = np.empty(fronts.n_entries), dict[int, Array]()
        inverse[fronts.border_entries] = of_border[fronts.border_places]
        for k, front in reversed(list(enumerate(fronts.all))):
            (root, *ties), (n_years, s), b = self._factors[k], front.own.shape, front.rim.shape[1]
            solved, rim = np.concatenate(ties, axis=2), outer.pop(k, np.empty((n_years, 0, front.width - s)))
            _multiply(root, solved, is_reversed=True)
            own, among_border = np.empty((n_years, s, front.width)), of_border[_square(front.border, len(of_border))]
            np.matmul(_stacked(solved)[:, b:], among_border, out=_stacked(own)[:, s + b :])
            own[:, :, s + b :] += solved[:, :, :b] @ rim[:, :, b:]
            np.matmul(solved, rim.mT, out=own[:, :, s : s + b])
            own[:, :, :s] = root.mT @ root + own[:, :, s:] @ solved.mT
            inverse[front.entries] = own.take(front.places)
            for child in front.children:
                outer[child] = _for_child(fronts.all[child], own, rim)
        return inverse


def _eliminated(own: Array, n_rim: int) -> Factor:
    """From the upper triangle of A, with B beside it."""
    root, *ties = (part.copy() for part in np.split(own, [own.shape[1], own.shape[1] + n_rim], axis=2))
    for block in root:
        lower, failed = lapack.dpotrf(block.T, lower=True)
        if failed:
            raise Singular
        block[:] = lapack.dtrtri(lower, lower=True, overwrite_c=True)[0]
    for part in ties:
        _multiply(root, part, is_reversed=False)
    return Factor(root, *ties)


def _multiply(root: Array, blocks: Array, is_reversed: bool) -> None:
    """In place, by R or else by −R'."""
    for lower, block in zip(root, blocks, strict=True) if blocks.size else ():
        blas.dtrmm(-1.0 if is_reversed else 1.0, lower.T, block.T, side=1, trans_a=is_reversed, overwrite_b=True)


def _stacked(by_year: Array) -> Array:
    return by_year.reshape(by_year.shape[0] * by_year.shape[1], by_year.shape[2])


def _square(places: Array, size: int) -> tuple[Array | slice, ...]:
    return np.ix_(places, places) if len(places) < size else (slice(None),)


def _for_child(child: Front, own: Array, rim: Array) -> Array:
    """The rows of the inverse for a child's rim, from those of its parent's own unknowns and rim."""
    s, b, columns = own.shape[1], child.rim.shape[1], child.in_parent
    n_own, result = np.searchsorted(columns, s), np.empty((len(own), b, len(columns)))
    result[:, :n_own] = own[:, columns[:n_own]].take(columns, axis=2)
    result[:, n_own:, n_own:] = rim[:, columns[n_own:b] - s].take(columns[n_own:] - s, axis=2)
    result[:, n_own:, :n_own] = result[:, :n_own, n_own:b].mT
    return result
