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

    def rows_of(self, time: int) -> Array:
        return np.arange(len(self.area)) if self.year is None else np.flatnonzero(self.year == self.clock.year_of(time))

    def take(self, rows: Array) -> "Grid":
        year, region = (None if values is None else values[rows] for values in (self.year, self.region))
        factors, covariates = ({k: v[rows] for k, v in each.items()} for each in (self.factors, self.covariates))
        return Grid(self.position[rows], self.area[rows], year, factors, covariates, region, self.clock)


@dataclass(frozen=True)
class Domain:
    is_geographic: bool
    """Whether positions are longitude and latitude, and not kilometres east and north."""
    grid: Grid | None = None
    vertices: Array | None = None
    triangles: Array | None = None
    min_vessels: int = 0
    """Maps leave out the places that fewer vessels fished."""
    is_survey: bool = False
    """Whether a design placed the units, and not the fish."""
