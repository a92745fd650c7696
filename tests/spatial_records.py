"""Small simulated surveys with a known field."""

import numpy as np
import pandas as pd
from scipy.special import expit

from catchrate.simulate.fields import Field

GRID = pd.DataFrame([(x, y, 400.0) for x in range(10, 300, 20) for y in range(10, 200, 20)], columns=["x", "y", "area"])
GRID["depth"] = GRID.y / 100


def survey(seed, years=(2001, 2002, 2004, 2005), n=120, spatial_sd=0.9, yearly_sd=0.5, range_km=120):
    """The units, and the true density of each cell by year."""
    random, parts, truth = np.random.default_rng(seed), [], {}
    shared, by_vessel = Field(random, range_km, spatial_sd), random.normal(0, 0.4, 12)
    for year in years:
        own, places = Field(random, range_km, yearly_sd), random.uniform(0, [300, 200], (n, 2)).round(2)
        points = np.vstack([places, GRID[["x", "y"]]])
        eta = 0.5 - 0.15 * (year - years[0]) - 0.4 * points[:, 1] / 100 + shared.at(points) + own.at(points)
        truth[year] = np.exp(eta[n:])
        units = pd.DataFrame(places, columns=["x", "y"]).assign(
            year=year,
            depth=places[:, 1] / 100,
            effort=random.uniform(0.5, 2, n).round(2),
            vessel=random.integers(12, size=n),
            gear=random.choice(["new", "old"], n),
        )
        catchability = by_vessel[units.vessel] - 0.5 * (units.gear == "old")
        mean, presence = units.effort * np.exp(eta[:n] + catchability), expit(0.8 + 1.2 * (eta[:n] + catchability))
        units["count"] = random.poisson(mean * random.gamma(3, 1 / 3, n))
        units["kg"] = ((random.random(n) < presence) * mean / presence * random.gamma(3, 1 / 3, n)).round(4)
        parts.append(units)
    return pd.concat(parts, ignore_index=True), pd.DataFrame(truth)
