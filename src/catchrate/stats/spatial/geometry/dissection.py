"""Nested dissection of a mesh: regions cut in two, again and again, by as few vertices as part their fields."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from catchrate.stats.design.frame import Array

DIRECTIONS = np.array([[np.cos(angle), np.sin(angle)] for angle in np.pi * np.arange(8) / 8 + 0.013])
SHARES = (0.35, 0.43, 0.5, 0.57, 0.65)


@dataclass(frozen=True)
class Region:
    points: Array
    """Of the whole mesh."""
    edges: Array
    """Those that touch the region, each as two vertices."""
    vertices: Array

    @cached_property
    def cut(self) -> tuple[Array, list["Region"]]:
        """The separator and the two sides. Q ties vertices two edges apart, so it has both ends of each cut edge."""
        along = DIRECTIONS @ self.points.T
        levels = np.quantile(along[:, self.vertices], SHARES, axis=1)
        is_beyond = (along > levels[:, :, None]).reshape(-1, len(self.points))
        trials, cut_edges = np.nonzero(is_beyond[:, self.edges[:, 0]] != is_beyond[:, self.edges[:, 1]])
        sides = is_beyond.astype(np.int8)
        sides[trials[:, None], self.edges[cut_edges]] = 2
        sides = sides[:, self.vertices]
        near, far, between = ((sides == side).sum(axis=1) for side in range(3))
        best = sides[np.argmax(near * far / (between + 1))]
        if not ((best == 0).any() and (best == 1).any()):
            return self.vertices, []
        return self.vertices[best == 2], [self._part(self.vertices[best == side]) for side in (0, 1)]

    def _part(self, vertices: Array) -> "Region":
        return Region(self.points, self.edges[np.isin(self.edges, vertices, kind="table").any(axis=1)], vertices)
