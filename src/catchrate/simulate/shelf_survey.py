"""A trawl survey of a rise that crosses the 180th meridian. The stock drifts east, and the late surveys follow it."""

import numpy as np
import pandas as pd

from catchrate.simulate.draws import Random, Tables
from catchrate.simulate.fields import Field
from catchrate.stats.design.frame import Array
from catchrate.stats.spatial.geometry.land import is_land
from catchrate.stats.spatial.geometry.projection import Projection

YEARS = (2012, 2013, 2014, 2015, 2017, 2018, 2019, 2020)
TOWS_A_YEAR, CELL_KM = 130, 20
AGES = np.arange(1, 13)
STRONG_YEAR_CLASSES = {2010: 4, 2015: 5}
PLANE = Projection(179, -44)


def simulate(random: Random) -> Tables:
    east, north = np.meshgrid(np.arange(-500, 461, CELL_KM), np.arange(-100, 141, CELL_KM))
    cells = np.column_stack([east.ravel(), north.ravel()]).astype(float)
    cells = cells[~is_land(*PLANE.to_degrees(cells).T[::-1])]
    shared, tows, truth = Field(random, 220, 0.8), [], []
    for year in YEARS:
        progress, own = (year - YEARS[0]) / (YEARS[-1] - YEARS[0]), Field(random, 220, 0.4)
        attention = np.exp(1.6 * progress * cells[:, 0] / 500)
        places = cells[random.choice(len(cells), TOWS_A_YEAR, p=attention / attention.sum())]
        places = places + random.uniform(-CELL_KM / 2, CELL_KM / 2, places.shape)
        points = np.vstack([cells, places])
        habitat = -((np.log(_depth(points) / 400) / 0.7) ** 2) + (1.8 * progress - 0.6) * points[:, 0] / 500
        density = 400 * np.exp(habitat - 0.9 * progress + shared.at(points) + own.at(points))
        truth.append(density[: len(cells)].sum() * CELL_KM**2)
        swept = random.uniform(0.06, 0.09, TOWS_A_YEAR).round(3)
        tows.append(
            _placed(places).assign(year=year, swept_km2=swept, kg=_tweedie(random, density[len(cells) :] * swept))
        )
    counted, fish = _with_fish(random, pd.concat(tows, ignore_index=True))
    return {
        "tows": counted,
        "fish": fish,
        "grid": _placed(cells).assign(km2=CELL_KM**2),
        "true_abundance": pd.DataFrame({"index_id": "shelf_survey", "year": YEARS, "true_index": np.round(truth)}),
    }


def _with_fish(random: Random, tows: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Older fish live deeper. A tow has up to 12 measured, and a third of those aged."""
    strengths = np.array([[STRONG_YEAR_CLASSES.get(year - age, 1) for age in AGES] for year in tows.year])
    depth = np.log(tows.depth_m.to_numpy() / 400)[:, None]
    shares = strengths * np.exp(-0.3 * AGES + 0.35 * depth * AGES)
    shares /= shares.sum(axis=1, keepdims=True)
    mean_length = 80 * (1 - np.exp(-0.22 * (AGES + 0.5)))
    number = np.ceil(tows.kg / (shares @ (1e-5 * mean_length**3))).astype(int)
    tow = np.repeat(np.arange(len(tows)), number.clip(upper=12))
    age = (random.random(len(tow))[:, None] > shares.cumsum(axis=1)[tow, :-1]).sum(axis=1)
    is_female = random.random(len(tow)) < 0.5
    length = mean_length[age] * np.where(is_female, 1.04, 0.96) * random.lognormal(0, 0.07, len(tow))
    fish = pd.DataFrame({"tow": tow + 1, "sex": np.where(is_female, "F", "M"), "length_cm": length.astype(int)})
    fish["age"] = pd.Series(AGES[age], dtype="Int64").where(random.random(len(tow)) < 1 / 3)
    return tows.assign(tow=np.arange(len(tows)) + 1, number=number), fish


def _depth(points: Array) -> Array:
    return np.asarray(220 + 650 * ((points[:, 1] - 20) / 130) ** 2 + 40 * np.sin(points[:, 0] / 90))


def _placed(points: Array) -> pd.DataFrame:
    longitude, latitude = PLANE.to_degrees(points).round(4).T
    return pd.DataFrame({"longitude": longitude, "latitude": latitude, "depth_m": _depth(points).round().astype(int)})


def _tweedie(random: Random, mean: Array, dispersion: float = 5.0) -> Array:
    """With power 1.5: a Poisson number of schools, each of exponential weight."""
    schools = random.poisson(2 * np.sqrt(mean) / dispersion)
    return np.asarray(random.gamma(schools, dispersion * np.sqrt(mean) / 2).round(2))
