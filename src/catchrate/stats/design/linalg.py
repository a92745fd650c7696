"""Thin LAPACK wrappers. A fit calls them thousands of times, where SciPy's argument checks dominate."""

import numpy as np
from scipy.linalg import lapack

from catchrate.errors import FitError
from catchrate.stats.design.frame import Array

RANK_TOLERANCE = 1e-9


class Singular(FitError):
    def __init__(self) -> None:
        super().__init__("its equations are singular; use fewer terms or merge sparse levels")


class Cholesky:
    def __init__(self, matrix: Array) -> None:
        self.size = len(matrix)
        self.lower: Array
        self.lower, failed = lapack.dpotrf(matrix, lower=True) if self.size else (matrix, 0)
        if failed or not np.isfinite(self.lower.diagonal()).all():
            raise Singular

    def solve(self, right: Array) -> Array:
        return np.asarray(lapack.dpotrs(self.lower, right, lower=True)[0]) if self.size else right

    def log_determinant(self) -> float:
        return float(2 * np.log(self.lower.diagonal()).sum())

    def inverse(self) -> Array:
        if not self.size:
            return self.lower
        half = lapack.dpotri(self.lower, lower=True)[0]
        return np.asarray(half + half.T - np.diag(half.diagonal()))


def independent_columns(gram: Array, squared_norms: Array | None = None) -> Array:
    """A largest set of linearly independent columns, judged relative to each column's norm."""
    squared_norms = gram.diagonal() if squared_norms is None else squared_norms
    used = np.flatnonzero(gram.diagonal() > RANK_TOLERANCE * squared_norms)
    if not len(used):
        return used
    norms = np.sqrt(squared_norms[used])
    _, pivots, rank, _ = lapack.dpstrf(gram[used][:, used] / np.outer(norms, norms), tol=RANK_TOLERANCE)
    return np.sort(used[pivots[:rank] - 1])
