"""A monthly inshore longline survey. Trends, station counts and shares are the survey paper's tables 5, 7 and 9."""

import numpy as np
import pandas as pd

from catchrate.locations import packaged_dbt_project
from catchrate.simulate.blacktip_sizes import animals
from catchrate.simulate.draws import Random, Stock, Tables, dates_in, effect
from catchrate.stats.design.frame import Array

STATIONS = {2007: 18, 2008: 68, 2009: 71, 2010: 72, 2011: 71}
# Each published series is scaled so that the survey catches about as many sharks of that stage as the real one.
STAGES = {
    "young_of_year": Stock(
        2008, tuple(2.0 * np.array([0.05187, 0.18770, 0.15760, 0.03387])), (0.125, 0.185, 0.241, 0.089)
    ),
    "juvenile": Stock(2008, tuple(1.4 * np.array([0.54427, 0.94413, 0.75072, 0.35546])), (0.500, 0.381, 0.540, 0.306)),
    "adult": Stock(2008, tuple(3.3 * np.array([0.08791, 0.06141, 0.07528, 0.02078])), (0.250, 0.127, 0.181, 0.070)),
}
# Areas 1 to 6 get one station a month, and Chandeleur Sound three.
MONTHLY_AREAS = (1, 2, 3, 4, 5, 6, 7, 7, 7)


def place_in_blocks(random: Random, block: Array) -> tuple[Array, Array]:
    """A latitude and longitude inside each block."""
    bounds = pd.read_csv(packaged_dbt_project() / "seeds" / "survey_blocks.csv", index_col="block").loc[block]
    latitude = random.uniform(bounds.south + 0.002, bounds.north - 0.002)
    return latitude.round(4), random.uniform(bounds.west + 0.002, bounds.east - 0.002).round(4)


def simulate(random: Random) -> Tables:
    design = [(month, area) for month in range(3, 11) for area in MONTHLY_AREAS]
    rows = [(year, *design[i]) for year, n in STATIONS.items() for i in _visits(random, year, n, len(design))]
    year, month, area = np.array(rows).T
    rain = pd.DataFrame([(y, m) for y in STATIONS for m in range(1, 13)], columns=["year", "month"])
    rain["inches"] = random.gamma(3, 1.7, len(rain)).round(2)
    stations = _stations(random, year, month, area)

    def standard(values: Array) -> Array:
        return np.asarray((values - values.mean()) / values.std())

    warmth, depth, oxygen = (
        standard(stations[name].to_numpy()) for name in ("bottom_temp_c", "depth_m", "surface_oxygen")
    )
    wetness = standard(rain.inches.to_numpy()[12 * (year - 2007) + month - 1])
    place = effect(area - 1, (0.5, 0.3, 0, -0.5, -0.7, -0.3, 0.7))
    effects = {
        "young_of_year": (place - 0.6 * depth - 30 * np.isin(month, (3, 4)), 0.1 * warmth),
        "juvenile": (place + 0.5 * warmth - 0.35 * oxygen - 0.35 * wetness, 0.3 * warmth - 0.15 * oxygen),
        "adult": (0.6 * depth + 0.5 * warmth, 0.1 * warmth),
    }
    effort = (stations.hooks * stations.soak_minutes).to_numpy() / 6000
    counts = {stage: stock.counts(random, year, effort, *effects[stage]) for stage, stock in STAGES.items()}
    total = Stock(2008, tuple(np.sum([stock.index for stock in STAGES.values()], axis=0)), ())
    truths = {f"blacktip_{stage}": stock for stage, stock in STAGES.items()} | {
        "blacktip_survey": total,
        "blacktip_survey_counts": total,
    }
    return {
        "stations": stations,
        "sharks": animals(random, stations.station.to_numpy(), counts, share_unmeasured=0.08),
        "rainfall": rain,
        "planted_faults": pd.DataFrame({"station": stations.station, "filter": "full_years"})[year == 2007],
        "true_abundance": pd.concat(stock.truth(index_id) for index_id, stock in truths.items()),
    }


def _visits(random: Random, year: int, n_stations: int, n_planned: int) -> Array:
    if year == 2007:
        return np.arange(n_planned - n_stations, n_planned)
    return np.sort(random.choice(n_planned, n_stations, replace=False))


def _stations(random: Random, year: Array, month: Array, area: Array) -> pd.DataFrame:
    size = len(year)
    latitude, longitude = place_in_blocks(random, area)
    depth = (np.where(area < 4, 4, 9) * random.lognormal(0, 0.35, size)).round(1)
    temperature = 30.5 - 0.55 * (month - 7.5) ** 2 + random.normal(0, 1.3, size)
    salinity, oxygen = random.normal(np.where(area < 4, 22, 28), 3.5), random.normal(7, 1, size)
    minute = random.integers(420, 1140, size)
    return pd.DataFrame(
        {
            "station": 1001 + np.arange(size),
            "set_date": dates_in(random, year, month),
            "set_time": [f"{value // 60}:{value % 60:02}" for value in minute],
            "area": area,
            "latitude": latitude,
            "longitude": longitude,
            "depth_m": depth,
            "hooks": 100,
            "soak_minutes": random.normal(104, 9, size).round().astype(int),
            "surface_temp_c": temperature.round(1),
            "bottom_temp_c": (temperature - random.gamma(2, 0.6, size)).round(1),
            "surface_salinity": salinity.round(1),
            "bottom_salinity": (salinity + random.gamma(2, 1.3, size)).round(1),
            "surface_oxygen": oxygen.round(2),
            "bottom_oxygen": (oxygen - random.gamma(2, 0.6, size)).clip(0.5).round(2),
        }
    )
