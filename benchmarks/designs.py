"""Simulated survey designs, each with the area that it stands for."""

import numpy as np
import pandas as pd

from catchrate.simulate.fields import Field
from catchrate.stats.spatial.geometry.land import is_land

YEARS = np.arange(2011, 2019)
# Of a yearly field, and of the shared one.
SDS = (0.3, 0.7)


def _uniform(random, n, low, high):
    return random.uniform(low, high, (n, 2))


def _in_disc(random, n, centre, radius):
    angle = random.uniform(0, 2 * np.pi, n)
    return centre + radius * np.sqrt(random.random(n))[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])


def _stations(random):
    planned = np.dstack(np.meshgrid(np.arange(15, 300, 30), np.arange(15, 210, 30))).reshape(-1, 2)
    return planned + random.normal(0, 0.3, planned.shape)


def _transects(random):
    across = np.repeat(np.arange(10, 200, 20), 12)
    return np.column_stack([across + random.normal(0, 0.2, len(across)), random.uniform(0, 150, len(across))])


def _patches(random):
    centres = np.array([[0, 0], [120, 30], [50, 140], [220, 150]])
    return np.vstack([_in_disc(random, 30, centre, 25) for centre in centres])


def _fjord(random):
    along = random.uniform(0, 1.5 * np.pi, 100)
    return np.sqrt(random.uniform(38**2, 42**2, 100))[:, None] * np.column_stack([np.cos(along), np.sin(along)])


# Name → one year's positions, and the true area.
DESIGNS = {
    "random": (lambda random: _uniform(random, 100, 0, [300, 200]), 60_000),
    "fixed stations, logged 300 m off": (_stations, 63_000),
    "transects": (_transects, 30_000),
    "four patches": (_patches, 4 * np.pi * 25**2),
    "a dense shelf and a thinly sampled bank": (
        lambda random: np.vstack([_uniform(random, 150, 0, 100), _uniform(random, 6, [160, 0], [260, 100])]),
        20_000,
    ),
    "a strip 5 km wide": (lambda random: _uniform(random, 100, 0, [200, 5]), 1_000),
    "a curved fjord 4 km wide": (_fjord, 1.5 * np.pi * 40 * 4),
}


def positions(name: str, seed: int) -> pd.DataFrame:
    random = np.random.default_rng([2028, seed])
    return pd.concat(
        [pd.DataFrame(DESIGNS[name][0](random), columns=["x", "y"]).assign(year=year) for year in YEARS],
        ignore_index=True,
    )


def _catches(random: np.random.Generator, log_mean: np.ndarray) -> np.ndarray:
    return random.poisson(np.exp(log_mean) * random.gamma(3, 1 / 3, len(log_mean)))


def _lattice(low: list[float], high: list[float], side: float) -> np.ndarray:
    return np.dstack(np.meshgrid(*(np.arange(a + side / 2, b, side) for a, b in zip(low, high, strict=True)))).reshape(
        -1, 2
    )


def _over_the_years(random, places, cells, areas, pattern):
    """`places` gives a year's positions, and `pattern` a shared or a yearly field. The stock declines by a third."""
    shared, parts, truth = pattern(True), [], []
    for progress, year in zip(np.linspace(0, 1, len(YEARS)), YEARS, strict=True):
        own, points = pattern(False), places(year)
        at_units, at_cells = (1.5 - 0.4 * progress + shared(each) + own(each) for each in (points, cells))
        columns = {"year": year, "x": points[:, 0], "y": points[:, 1], "effort": 1.0}
        parts.append(pd.DataFrame(columns | {"catch": _catches(random, at_units)}))
        truth.append(np.exp(at_cells).mean() * areas)
    return pd.concat(parts, ignore_index=True), np.array(truth)


def under_design(name: str, seed: int) -> tuple[pd.DataFrame, np.ndarray]:
    """For the first four designs: the units, and each year's true total over the true area."""
    random, (draw, area) = np.random.default_rng([2029, seed]), DESIGNS[name]
    if name == "four patches":
        cells = np.vstack([draw(random) for _ in range(20)])
    else:
        cells = _lattice([0, 0], {60_000: [300, 200], 63_000: [300, 210], 30_000: [200, 150]}[area], 5)
    return _over_the_years(
        random, lambda year: draw(random), cells, area, lambda shared: Field(random, 100, SDS[shared]).at
    )


HALVES = pd.DataFrame(_lattice([0, 0], [150, 400], 10), columns=["x", "y"]).assign(area=100.0)


def alternating_halves(seed: int) -> tuple[pd.DataFrame, np.ndarray]:
    """The north, which is three times as dense, in odd years, and the south in even ones."""
    random = np.random.default_rng([2030, seed])

    def pattern(is_shared: bool):
        field = Field(random, 100, SDS[is_shared])
        return lambda points: field.at(points) + is_shared * np.log(3) / (1 + np.exp((200 - points[:, 1]) / 15))

    def places(year: int) -> np.ndarray:
        return _uniform(random, 100, 0, [150, 200]) + [0, 200 * (year % 2)]

    return _over_the_years(random, places, HALVES[["x", "y"]].to_numpy(), HALVES.area.sum(), pattern)


def florida_waters() -> pd.DataFrame:
    """Cells of a tenth of a degree within about 50 km of the peninsula, with longitude as x and latitude as y."""
    cells, steps = _lattice([-84, 26], [-79.4, 29.6], 0.1), np.linspace(-0.5, 0.5, 5)
    is_coastal = np.any([is_land(cells[:, 1], cells[:, 0] + step) for step in steps], axis=0)
    is_inland = np.abs(cells[:, 0] - _spine(cells[:, 1])) < 0.75
    cells = cells[is_coastal & ~is_land(cells[:, 1], cells[:, 0]) & ~is_inland]
    return pd.DataFrame(cells, columns=["x", "y"]).assign(area=110.0)


def _spine(latitude: np.ndarray) -> np.ndarray:
    return np.interp(latitude, [26, 27.5, 29.6], [-80.9, -81.45, -82.3])


def two_coasts(seed: int) -> tuple[pd.DataFrame, np.ndarray]:
    """The Gulf and the Atlantic have unrelated fields of long range, and the Atlantic gets a sixth of the units."""
    random, waters = np.random.default_rng([2031, seed]), florida_waters()
    cells = waters[["x", "y"]].to_numpy()

    def is_east(points: np.ndarray) -> np.ndarray:
        return points[:, 0] > _spine(points[:, 1])

    def pattern(is_shared: bool):
        west, east = (Field(random, 500, 0.7 if is_shared else 0.6) for _ in range(2))
        return lambda points: np.where(is_east(points), east.at(points * [98, 111]), west.at(points * [98, 111]))

    def places(year: int) -> np.ndarray:
        sides = [random.choice(cells[is_east(cells) == side], n) for side, n in ((False, 60), (True, 12))]
        return np.vstack(sides) + random.uniform(-0.01, 0.01, (72, 2))

    return _over_the_years(random, places, cells, waters.area.sum(), pattern)
