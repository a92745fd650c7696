"""The area that a spatial index covers, as far as the user gave it."""

from dataclasses import dataclass, field

import numpy as np

from catchrate.spec.clock import Clock
from catchrate.stats.design.frame import Array


@dataclass(frozen=True)
class Grid:
    """A row for each cell, or for each cell and year. A missing label is empty."""

    position: Array
    area: Array
    year: Array | None = None
    factors: dict[str, Array] = field(default_factory=dict)
    covariates: dict[str, Array] = field(default_factory=dict)
    region: Array | None = None
    clock: Clock = Clock(1)
    by_time: dict[str, dict[int, float]] = field(default_factory=dict)
    """Covariates that have one value for all cells in each year."""

    def covariate(self, name: str, time: int) -> Array | None:
        """For each of that time's cells, or one value for all. None if the grid lacks it."""
        if name in self.by_time:
            return np.array([self.by_time[name][time]])
        return self.covariates[name][self.rows_of(time)] if name in self.covariates else None

    def rows_of(self, time: int) -> Array:
        return np.arange(len(self.area)) if self.year is None else np.flatnonzero(self.year == self.clock.year_of(time))


@dataclass(frozen=True)
class Domain:
    is_geographic: bool
    """Whether positions are longitude and latitude, and not kilometres east and north."""
    grid: Grid | None = None
    vertices: Array | None = None
    triangles: Array | None = None
    """Three vertex numbers, and perhaps whether it is land."""
    boundary: bytes | None = None
    """As well-known binary, in the positions' coordinates."""
    min_vessels: int = 0
    """Maps leave out the places that fewer vessels fished."""
    is_survey: bool = False
    """Whether a design placed the units, and not the fish."""
