"""The precision P of the unknowns, which is Λ ⊗ Q in each block of the layout."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from catchrate.stats.design.frame import Array
from catchrate.stats.design.linalg import Cholesky
from catchrate.stats.spatial.geometry.matern import COMPLEX_STEP, CondensedMatern, Matern
from catchrate.stats.spatial.model.layout import ANISOTROPY, Block, Name
from catchrate.stats.spatial.model.pattern import Pattern


@dataclass(frozen=True)
class _Part:
    block: Block
    places: Array
    in_time: Array
    matern: Matern | None
    """None stands for the identity."""

    @cached_property
    def factor(self) -> Cholesky:
        return Cholesky(self.in_time)

    @property
    def entries(self) -> Array:
        """Of Q."""
        return self.matern.entries if self.matern else np.ones(self.block.width)

    @cached_property
    def in_space(self) -> sparse.csr_array | Array:
        return self.matern.matrix_of(self.entries) if self.matern else sparse.eye_array(self.block.width, format="csr")

    def by_step(self, vector: Array) -> Array:
        return vector[self.block.span].reshape(self.block.n_steps, -1)

    def product(self, in_time: Array, in_space: sparse.csr_array | Array, u: Array) -> Array:
        return np.asarray(in_time @ (in_space @ self.by_step(u).T).T).ravel()

    def paired(self, in_time: Array) -> Array:
        """The lower triangle's entries, with their mirror images."""
        later, earlier = self.block.time_pattern
        return np.asarray(in_time[later, earlier] * (1 + (later != earlier)))


class Prior:
    def __init__(self, pattern: Pattern, values: Mapping[Name, float]) -> None:
        layout, self._values = pattern.layout, values
        kind, h = CondensedMatern if layout.is_condensed else Matern, [values.get(Name(k), 0.0) for k in ANISOTROPY]
        ranges = {block.range for block in layout.blocks if block.range}
        self._materns = {name: kind(layout.elements, np.array([values[name], *h])) for name in ranges}
        self._parts = [
            _Part(block, places, block.time_precision(values).real, self._materns[block.range] if block.range else None)
            for block, places in zip(layout.blocks, pattern.prior_places, strict=True)
        ]

    def add_to(self, entries: Array) -> Array:
        """Of K. An entry of Q and its mirror image may have one place, which an indexed sum fills once."""
        for part in self._parts:
            for places, in_time in zip(part.places, part.in_time[part.block.time_pattern], strict=True):
                entries[places] += in_time * part.entries
        return entries

    def times(self, u: Array) -> Array:
        return np.concatenate([u[:0], *(part.product(part.in_time, part.in_space, u) for part in self._parts)])

    def solve(self, right: Array) -> Array:
        result = np.zeros(len(right))
        for part in (part for part in self._parts if part.by_step(right).any()):
            solved = part.factor.solve(part.by_step(right))
            part.by_step(result)[:] = part.matern.solve(solved.T).T if part.matern else solved
        return result

    @property
    def log_determinant(self) -> float:
        """ln|Λ ⊗ Q| = (vertices)·ln|Λ| + (steps)·ln|Q|"""
        in_time = sum(part.block.width * part.factor.log_determinant() for part in self._parts)
        return in_time + sum(part.block.n_steps * part.matern.log_determinant for part in self._parts if part.matern)

    def slopes(self, names: Sequence[Name], u: Array, inverse: Array) -> tuple[Array, Array]:
        """For each parameter, (∂P)u and tr(∂P·(K⁻¹ − P⁻¹)), from the entries of K⁻¹."""
        pulls, traces = np.zeros((len(names), len(u))), np.zeros(len(names))
        in_space = {
            name: [(names.index(each), *_slopes_of(matern, k)) for k, each in _in_space(name) if each in names]
            for name, matern in self._materns.items()
        }
        for part in self._parts:
            block, moments = part.block, inverse[part.places]
            by_steps, by_places = moments @ part.entries, part.paired(part.in_time) @ moments
            for name in block.in_time:
                nudged = {**self._values, name: self._values[name] + 1j * COMPLEX_STEP}
                k, slope = names.index(name), block.time_precision(nudged).imag / COMPLEX_STEP
                traces[k] += part.paired(slope) @ by_steps - block.width * np.trace(part.factor.solve(slope))
                pulls[k, block.span] = part.product(slope, part.in_space, u)
            for k, entries, matrix, of_determinant in in_space[block.range] if block.range else ():
                traces[k] += by_places @ entries - block.n_steps * of_determinant
                pulls[k, block.span] = part.product(part.in_time, matrix, u)
        return pulls, traces


def _in_space(range_name: Name) -> enumerate[Name]:
    """The parameters of Q."""
    return enumerate([range_name, *map(Name, ANISOTROPY)])


def _slopes_of(matern: Matern, k: int) -> tuple[Array, sparse.csr_array | Array, float]:
    entries = matern.slope(k)
    return entries, matern.matrix_of(entries), matern.log_determinant_slope(k, entries)
