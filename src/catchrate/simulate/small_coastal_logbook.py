"""A logbook with unclassified shark landings. Trends, trip counts and shares are the small coastal paper's."""

import numpy as np
import pandas as pd

from catchrate.simulate.draws import (
    Random,
    Stock,
    Tables,
    choose,
    companions,
    dates_in,
    drifting,
    effect,
    long_table,
    year_effect,
)
from catchrate.stats.design.frame import Array

SHARPNOSE = Stock(
    1996,
    (0.013, 0.006, 0.008, 0.014, 0.007, 0.036, 0.040, 0.036, 0.041, 0.033),
    (0.809, 0.867, 0.758, 0.766, 0.792, 0.630, 0.600, 0.687, 0.504, 0.539),
)
BLACKNOSE = Stock(
    1996,
    (0.014, 0.015, 0.023, 0.018, 0.024, 0.043, 0.035, 0.062, 0.139, 0.081),
    (0.807, 0.884, 0.821, 0.836, 0.694, 0.629, 0.605, 0.711, 0.607, 0.614),
)
# The paper's shares for the complex are below those of its parts, so the complex is simulated as their sum.
COMPLEX = Stock(1996, tuple(np.add(SHARPNOSE.index, BLACKNOSE.index)), (0.85,) * 10)
TRIPS = (302, 154, 142, 144, 124, 158, 170, 180, 128, 155)
AREAS = ((1, 2, 3), (4,), (5,), (6, 8, 11), (2481, 2780, 2880), (2980, 2981), (3080, 3179, 3575))
COASTAL, SURF, FLATS, REEF, OFFSHORE = range(5)
OTHER_SPECIES = {
    "southern kingfish": (0.70, 0.02, 0.02, 0.01, 0.01),
    "bluefish": (0.55, 0.05, 0.05, 0.01, 0.02),
    "smooth dogfish": (0.50, 0.01, 0.01, 0.02, 0.02),
    "spanish mackerel": (0.01, 0.90, 0.01, 0.01, 0.01),
    "pompano": (0.01, 0.80, 0.01, 0.00, 0.00),
    "sheepshead": (0.01, 0.01, 0.90, 0.01, 0.00),
    "southern flounder": (0.01, 0.01, 0.80, 0.00, 0.00),
    "red grouper": (0.02, 0.00, 0.00, 0.85, 0.05),
    "gag grouper": (0.01, 0.00, 0.00, 0.60, 0.03),
    "blacktip shark": (0.20, 0.20, 0.05, 0.03, 0.60),
    "sandbar shark": (0.05, 0.02, 0.02, 0.05, 0.85),
}


def simulate(random: Random) -> Tables:
    coastal_year = np.repeat(1996 + np.arange(len(TRIPS)), TRIPS)
    others = np.repeat([SURF, FLATS, REEF, OFFSHORE], [167, 143, 1100, 800])
    early = choose(random, (16, 2, 2, 11, 8), 700)
    habitat = np.concatenate([0 * coastal_year + COASTAL, others, early])
    year = np.concatenate(
        [coastal_year, random.choice(coastal_year, len(others)), random.integers(1993, 1996, len(early))]
    )
    landed_on = dates_in(random, year)
    order = np.argsort(landed_on.to_numpy(), kind="stable")
    year, habitat, landed_on, size = year[order], habitat[order], landed_on.iloc[order].to_numpy(), len(year)

    vessels, vessel = _vessels(random), random.integers(0, 120, size)
    subregion = drifting(random, year, (20, 15, 12, 18, 15, 10, 10), (10, 10, 10, 12, 18, 20, 20))
    days = random.geometric(0.3, size).clip(1, 16)
    trips = pd.DataFrame(
        {
            "trip_id": 200_001 + np.arange(size),
            "vessel_id": vessels.vessel_id.to_numpy()[vessel],
            "landing_date": landed_on,
            "gear": np.where((year > 1995) & (random.random(size) < 0.03), "gillnet", "longline"),
            "area": [random.choice(AREAS[code]) for code in subregion],
            "days_at_sea": days,
            "sets": 1 + random.poisson(0.6 * days),
            "hooks_per_set": (random.lognormal(6.5, 0.4, size) / 25).round().astype(int) * 25,
        }
    )
    length = np.where(vessels.length_ft.isna(), 4, np.digitize(vessels.length_ft.fillna(0), [32, 42, 55]))[vessel]
    fault = np.select([year < 1996, trips.gear != "longline"], ["from_1996", "longline_only"], "")
    stocks = {"small_coastal_complex": COMPLEX, "sharpnose_logbook": SHARPNOSE, "blacknose_logbook": BLACKNOSE}
    return {
        "trips": trips,
        "vessels": vessels,
        "landings": _landings(random, trips, habitat, subregion, length),
        "planted_faults": pd.DataFrame({"trip_id": trips.trip_id, "filter": fault})[fault != ""],
        "true_abundance": pd.concat(stock.truth(index_id) for index_id, stock in stocks.items()),
    }


def _vessels(random: Random) -> pd.DataFrame:
    length = pd.Series(random.normal(43, 11, 120).round().clip(22, 80), dtype="Int64").mask(random.random(120) < 0.12)
    permit = np.array(["directed", "incidental", "none"])[choose(random, (55, 25, 20), 120)]
    return pd.DataFrame({"vessel_id": [f"SIM-{201 + n}" for n in range(120)], "length_ft": length, "permit": permit})


def _landings(random: Random, trips: pd.DataFrame, habitat: Array, subregion: Array, length: Array) -> pd.DataFrame:
    year, season = trips.landing_date.dt.year.to_numpy(), trips.landing_date.dt.quarter.to_numpy() - 1
    days, effort = np.digitize(trips.days_at_sea, [2, 3, 5, 7]), (trips.sets * trips.hooks_per_set).to_numpy()
    presence = effect(days, (0.7, 0.4, 0, -0.4, -0.7)) + effect(season, (-0.4, 0.4, 0.3, -0.3))
    rate = effect(subregion, (-0.5, -0.3, -0.2, 0, 0.2, 0.4, 0.4)) + effect(days, (0.45, 0.2, 0, -0.2, -0.45))
    rate += effect(length, (0.35, 0.15, -0.15, -0.35, 0)) + year_effect(random, year, subregion, 0.25)
    landed = companions(random, habitat, OTHER_SPECIES)
    homes = {
        "atlantic sharpnose shark": (SHARPNOSE, COASTAL),
        "blacknose shark": (BLACKNOSE, COASTAL),
        "finetooth shark": (COMPLEX, SURF),
        "bonnethead shark": (COMPLEX, FLATS),
    }
    for name, (stock, home) in homes.items():
        is_found = (habitat == home) | (random.random(len(year)) < 0.005)
        landed[name] = is_found * stock.pounds(random, year, effort, presence, rate)
    # Nearly all sharks went unclassified until 1995, and a few did afterwards.
    is_unclassified = random.random(len(year)) < np.where(year < 1996, 0.9, 0.02)
    sharks = [name for name in landed if name.endswith("shark")]
    landed["unclassified sharks"] = (is_unclassified * sum(landed[name] for name in sharks)).round(1)
    landed |= {name: landed[name] * ~is_unclassified for name in sharks}
    return long_table("trip_id", trips.trip_id.to_numpy(), "pounds", landed)
