"""The precision of a Matérn field with unit variance, by the SPDE method (Lindgren, Rue and Lindström 2011).

    Q = L C⁻¹ L / (4πκ²),    L = κ²M + G,    κ = √8 / range

M is C, the lumped mass matrix. With a barrier (Bakka et al. 2019) it is the full one, and a triangle of land counts in
C and G by the square of its share of the range.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.csgraph import reverse_cuthill_mckee

from catchrate.stats.design.frame import Array
from catchrate.stats.design.linalg import Cholesky, Singular
from catchrate.stats.spatial.geometry.dissection import Region
from catchrate.stats.spatial.geometry.mesh import Mesh

COMPLEX_STEP, DETERMINANT_STEP = 1e-30, 1e-4


def anisotropy_matrix(h: Array) -> Array:
    """H, whose determinant is 1."""
    return np.array([[np.exp(h[0]), h[1]], [h[1], (1 + h[1] ** 2) * np.exp(-h[0])]])


class Elements:
    """A mesh's matrices, with the vertices that a record or a cell touches first."""

    def __init__(self, mesh: Mesh, used: Array, range_on_land: float | None = None) -> None:
        order = np.concatenate([used, np.setdiff1d(np.arange(len(mesh.vertices)), used)])
        self.number, self.n_used, self.size = np.argsort(order), len(used), len(order)
        self._mesh = Mesh(mesh.vertices[order], self.number[mesh.triangles])
        corners, areas = self._mesh.triangles, np.abs(self._mesh.signed_areas)[:, None, None]
        keys, places = np.unique(corners[:, :, None] * self.size + corners[:, None, :], return_inverse=True)
        self._rows, self._columns = np.divmod(keys, self.size)

        def assembled(by_triangle: Array) -> Array:
            return np.bincount(places.ravel(), by_triangle.ravel())

        weights = np.ones(areas.shape) if range_on_land is None else np.where(mesh.is_land, range_on_land**2, 1.0)
        weights, edges = weights.reshape(areas.shape), self._mesh.edges
        self.lumped = assembled(weights * areas * np.eye(3) / 3)[self._rows == self._columns]
        self._mass = assembled(areas * (np.eye(3) / 3 if range_on_land is None else (1 + np.eye(3)) / 12))
        # G is linear in the three entries of H⁻¹: each triangle adds eᵢ'H⁻¹eⱼ/(4·area) at (i, j).
        metrics = np.array([[[1, 0], [0, 0]], [[0, 1], [1, 0]], [[0, 0], [0, 1]]])
        self._stiffness = np.array([assembled(edges @ m @ edges.mT * weights / (4 * areas)) for m in metrics])
        self._prepare_products()

    def _prepare_products(self) -> None:
        """Qᵢⱼ sums Lₖᵢ·Lₖⱼ/Cₖ, so each pair of entries in a row of L adds to one entry of Q."""
        n_entries = len(self._rows)
        in_row = sparse.csr_array((np.ones(n_entries), (np.arange(n_entries), self._rows)))
        self._factors = (in_row @ in_row.T).nonzero()
        first, second = self._factors
        keys, places = np.unique(self._columns[first] * self.size + self._columns[second], return_inverse=True)
        self._sums = sparse.csr_array((1 / self.lumped[self._rows[first]], (places, np.arange(len(first)))))
        self.pattern: tuple[Array, Array] = np.divmod(keys, self.size)
        self._starts = np.searchsorted(self.pattern[0], np.arange(self.size + 1))

    @cached_property
    def dissection(self) -> Region:
        edges = np.column_stack([self._rows, self._columns])
        return Region(self._mesh.vertices, edges[self._rows < self._columns], np.arange(self.size))

    def operator(self, parameters: Array) -> Array:
        """The entries of L/√(4πκ²), at ln range, h₁ and h₂."""
        kappa_squared, h = 8 * np.exp(-2 * parameters[0]), anisotropy_matrix(parameters[1:])
        entries = kappa_squared * self._mass + np.array([h[1, 1], -h[0, 1], h[0, 0]]) @ self._stiffness
        return np.asarray(entries / np.sqrt(4 * np.pi * kappa_squared))

    def precision(self, parameters: Array) -> Array:
        """The entries of Q."""
        entries = self.operator(parameters)
        return np.asarray(self._sums @ (entries[self._factors[0]] * entries[self._factors[1]]))

    def matrix(self, entries: Array) -> sparse.csr_array:
        return sparse.csr_array((entries, self.pattern[1], self._starts), (self.size,) * 2)

    @cached_property
    def band_order(self) -> Array:
        graph = sparse.csr_matrix((np.ones(len(self._rows)), (self._rows, self._columns)))
        return np.asarray(reverse_cuthill_mckee(graph, symmetric_mode=True))

    def banded_root(self, parameters: Array) -> Array:
        """The Cholesky factor of the operator, with the vertices in `band_order`."""
        place = np.argsort(self.band_order)
        below, column = place[self._rows] - place[self._columns], place[self._columns]
        band = np.zeros((below.max() + 1, self.size), order="F")
        band[below[below >= 0], column[below >= 0]] = self.operator(parameters)[below >= 0]
        root, failed = lapack.dpbtrf(band, lower=True, overwrite_ab=True)
        if failed:
            raise Singular
        return np.asarray(root)


@dataclass(frozen=True)
class Matern:
    """Q at every vertex, where it is sparse."""

    elements: Elements
    parameters: Array
    """ln range, h₁ and h₂."""

    @cached_property
    def entries(self) -> Array:
        return self.elements.precision(self.parameters)

    def matrix_of(self, entries: Array) -> sparse.csr_array | Array:
        return self.elements.matrix(entries)

    def slope(self, k: int) -> Array:
        """Of the entries in parameter k, by a complex step, which is exact to rounding."""
        return self.elements.precision(self.parameters + 1j * COMPLEX_STEP * np.eye(3)[k]).imag / COMPLEX_STEP

    @cached_property
    def _root(self) -> Array:
        return self.elements.banded_root(self.parameters)

    @property
    def log_determinant(self) -> float:
        return float(4 * np.log(self._root[0]).sum() - np.log(self.elements.lumped).sum())

    def log_determinant_slope(self, k: int, slope: Array) -> float:
        step = DETERMINANT_STEP * np.eye(3)[k]
        up, down = (self.elements.banded_root(self.parameters + sign * step)[0] for sign in (1, -1))
        return float(2 * np.log(up / down).sum() / DETERMINANT_STEP)

    def solve(self, right: Array) -> Array:
        order, result = self.elements.band_order, np.empty(right.shape)
        half = lapack.dpbtrs(self._root, right[order], lower=True)[0]
        result[order] = lapack.dpbtrs(self._root, self.elements.lumped[order, None] * half, lower=True)[0]
        return result


class CondensedMatern(Matern):
    """With the vertices that nothing touches integrated out exactly, which leaves a smaller, dense Q̃ = J'QJ.

    J carries values at the used vertices to their conditional means at all.
    """

    @cached_property
    def _whole(self) -> sparse.csr_array:
        return self.elements.matrix(self.elements.precision(self.parameters))

    @cached_property
    def _extension(self) -> Array:
        n, unused = self.elements.n_used, self._whole[self.elements.n_used :].toarray()
        return np.vstack([np.eye(n), -Cholesky(unused[:, n:]).solve(unused[:, :n])])

    def _condensed(self, whole: sparse.csr_array) -> Array:
        n, product = self.elements.n_used, whole @ self._extension
        result = product[:n] + self._extension[n:].T @ product[n:]
        return np.asarray((result + result.T).ravel() / 2)

    @cached_property
    def entries(self) -> Array:
        return self._condensed(self._whole)

    def matrix_of(self, entries: Array) -> Array:
        return entries.reshape(self.elements.n_used, -1)

    def slope(self, k: int) -> Array:
        return self._condensed(self.elements.matrix(super().slope(k)))

    @cached_property
    def _factor(self) -> Cholesky:
        return Cholesky(self.matrix_of(self.entries))

    @property
    def log_determinant(self) -> float:
        return self._factor.log_determinant()

    def log_determinant_slope(self, k: int, slope: Array) -> float:
        return float(self._factor.inverse().ravel() @ slope)

    def solve(self, right: Array) -> Array:
        return self._factor.solve(right)
