"""Simulated fisheries with fields, for the spatial calibration and benchmarks."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from catchrate.simulate.fields import Field

WIDTH, HEIGHT, CELL = 600, 300, 15
GRID = pd.DataFrame(
    [(x + CELL / 2, y + CELL / 2, CELL**2) for x in range(0, WIDTH, CELL) for y in range(0, HEIGHT, CELL)],
    columns=["x", "y", "area"],
)


@dataclass(frozen=True)
class ShiftingStock:
    """A stock that declines by half while its centre moves from the west to the east."""

    n_years: int = 8
    units_a_year: int = 250
    following: float = 0.0
    """Effort is in proportion to this power of the density: 0 for a survey."""
    shift: float = 1.0
    n_vessels: int = 1
    range_km: float = 200

    def simulate(self, seed: int) -> tuple[pd.DataFrame, np.ndarray]:
        """The units, and each year's true total."""
        random, cells = np.random.default_rng([2027, seed]), GRID[["x", "y"]].to_numpy()
        shared, by_vessel = (
            Field(random, self.range_km, 0.7),
            random.normal(0, 0.3 * (self.n_vessels > 1), self.n_vessels),
        )
        parts, truth, n = [], [], self.units_a_year
        for year, progress in enumerate(np.linspace(0, 1, self.n_years)):
            own = Field(random, self.range_km, 0.4)

            def log_density(points: np.ndarray, own: Field = own, progress: float = progress) -> np.ndarray:
                # The stock also gathers as it goes, so a fleet that follows it sees too little of the decline.
                from_centre = (points[:, 0] / WIDTH - 0.3 - 0.5 * progress) * (1.5 + 2 * progress)
                return shared.at(points) + own.at(points) - 0.3 * progress - self.shift * from_centre**2

            density = np.exp(log_density(cells))
            truth.append(GRID.area @ density)
            attention = density**self.following
            places = cells[random.choice(len(cells), n, p=attention / attention.sum())]
            places = places + random.uniform(-CELL / 2, CELL / 2, places.shape)
            vessel, effort = random.integers(self.n_vessels, size=n), random.uniform(0.5, 2, n)
            groups = effort * np.exp(log_density(places) + by_vessel[vessel])
            presence = -np.expm1(-1.5 * groups)
            catch = (random.random(n) < presence) * groups / presence * random.gamma(2, 1 / 2, n)
            columns = {"year": 2000 + year, "x": places[:, 0], "y": places[:, 1], "vessel": vessel, "effort": effort}
            parts.append(pd.DataFrame(columns | {"catch": catch, "area": (places[:, 0] // 150).astype(int)}))
        return pd.concat(parts, ignore_index=True), np.array(truth)
