"""The precision of a Matérn field with unit variance, by the SPDE method (Lindgren, Rue and Lindström 2011).

    Q = L C⁻¹ L / (4πκ²),    L = κ²C + G,    κ = √8 / range

Vertices that no record or cell touches, such as those of the outer margin, are integrated out exactly. That leaves a
smaller, dense Q̃ = J'QJ, where J carries values at the used vertices to their conditional means at all.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from catchrate.stats.design.frame import Array
from catchrate.stats.design.linalg import Cholesky
from catchrate.stats.spatial.geometry.mesh import Mesh


def anisotropy_matrix(h: Array) -> Array:
    """H, whose determinant is 1."""
    return np.array([[np.exp(h[0]), h[1]], [h[1], (1 + h[1] ** 2) * np.exp(-h[0])]])


class Elements:
    """A mesh's matrices, with the used vertices first."""

    def __init__(self, mesh: Mesh, used: Array) -> None:
        order = np.concatenate([used, np.setdiff1d(np.arange(len(mesh.vertices)), used)])
        self.number = np.argsort(order)
        self.n_used = len(used)
        self._mesh = Mesh(mesh.vertices[order], self.number[mesh.triangles])
        self.mass = self._mesh.mass
        # G is linear in the three entries of H⁻¹.
        metrics = ([[1, 0], [0, 0]], [[0, 1], [1, 0]], [[0, 0], [0, 1]])
        parts = [self._mesh.stiffness(np.array(metric)) for metric in metrics]
        self._pattern, self._parts = parts[0], np.array([part.data for part in parts])
        rows = np.repeat(np.arange(len(order)), np.diff(self._pattern.indptr))
        self._mass_entries = np.where(rows == self._pattern.indices, self.mass[rows], 0.0)

    def operator(self, mass: float, metric: Array) -> sparse.csr_array:
        """mass·C + G, with `metric` holding the entries (0, 0), (0, 1) and (1, 1) of H⁻¹."""
        values = mass * self._mass_entries + metric @ self._parts
        return sparse.csr_array((values, self._pattern.indices, self._pattern.indptr), self._pattern.shape)


@dataclass(frozen=True)
class Matern:
    elements: Elements
    log_range: float
    h: Array

    @property
    def _kappa_squared(self) -> float:
        return float(8 * np.exp(-2 * self.log_range))

    @cached_property
    def _root_scale(self) -> Array:
        return np.asarray(1 / np.sqrt(4 * np.pi * self._kappa_squared * self.elements.mass))[:, None]

    @cached_property
    def _extension_and_root(self) -> tuple[Array, Array]:
        """J, and R = C^(−½)LJ/√(4πκ²), so that Q̃ = R'R."""
        matrix, n = anisotropy_matrix(self.h), self.elements.n_used
        operator = self.elements.operator(self._kappa_squared, np.array([matrix[1, 1], -matrix[0, 1], matrix[0, 0]]))
        unused_rows = operator @ (operator[:, n:].toarray() * self._root_scale**2)
        extension = np.vstack([np.eye(n), -Cholesky(unused_rows[n:]).solve(unused_rows[:n].T)])
        return extension, self._root_scale * (operator @ extension)

    @cached_property
    def precision(self) -> Array:
        root = self._extension_and_root[1]
        return np.asarray(root.T @ root)

    @cached_property
    def factor(self) -> Cholesky:
        return Cholesky(self.precision)

    def slope(self, name: str) -> Array:
        """∂Q̃ = J'(∂Q)J, in ln range, h₁ or h₂."""
        (extension, root), (first, second) = self._extension_and_root, self.h
        metrics = {
            "range": [0, 0, 0],
            "h1": [-(1 + second**2) * np.exp(-first), 0, np.exp(first)],
            "h2": [2 * second * np.exp(-first), -1, 0],
        }
        change = self.elements.operator(-2 * self._kappa_squared * (name == "range"), np.array(metrics[name]))
        half = root.T @ (self._root_scale * (change @ extension))
        return np.asarray(half + half.T + (2 * self.precision if name == "range" else 0))
