"""A Gulf longline logbook with planted faults. Trend, trip counts and shares are the blacktip paper's table 2."""

import numpy as np
import pandas as pd

from catchrate.locations import packaged_dbt_project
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

BLACKTIP = Stock(
    1996,
    (0.495, 0.580, 0.778, 1.272, 1.338, 0.929, 0.967, 1.309, 1.341, 1.000, 1.284, 1.280, 0.593, 0.997, 0.837),
    (0.548, 0.602, 0.565, 0.765, 0.717, 0.606, 0.687, 0.826, 0.821, 0.752, 0.799, 0.905, 0.800, 0.710, 0.900),
)
TRIPS = (186, 161, 147, 200, 166, 216, 297, 311, 240, 278, 299, 84, 90, 31, 19)
SUBREGION_AREAS = np.array([(1, 3), (4, 7), (8, 12), (13, 21)])
# The chance of landing each species on shark grounds and on reefs.
OTHER_SPECIES = {
    "bull shark": (0.60, 0.02),
    "sandbar shark": (0.65, 0.06),
    "spinner shark": (0.40, 0.01),
    "lemon shark": (0.25, 0.01),
    "scalloped hammerhead shark": (0.30, 0.03),
    "tiger shark": (0.15, 0.03),
    "silky shark": (0.004, 0.004),
    "cobia": (0.10, 0.10),
    "red grouper": (0.04, 0.80),
    "gag grouper": (0.02, 0.55),
    "scamp": (0.01, 0.40),
    "tilefish": (0.005, 0.20),
}
# Each fault breaks one filter only, on this share of all trips.
FAULTS = {
    "from_1996": 0.03,
    "longline_only": 0.04,
    "one_subregion": 0.04,
    "reported_within_45_days": 0.10,
    "open_season": 0.05,
    "sets_a_day": 0.005,
    "hooks_a_set": 0.01,
    "crew": 0.005,
    "days_at_sea": 0.005,
    "line_length": 0.003,
}


def simulate(random: Random) -> Tables:
    clean_year = np.repeat(1996 + np.arange(len(TRIPS)), TRIPS)
    on_reefs = random.choice(clean_year, 1700)
    n_trips = (len(clean_year) + len(on_reefs)) / (1 - sum(FAULTS.values()))
    planted = np.repeat(list(FAULTS), [round(share * n_trips) for share in FAULTS.values()])
    year = np.concatenate([clean_year, on_reefs, random.choice(clean_year, len(planted))])
    habitat = np.concatenate([0 * clean_year, 0 * on_reefs + 1, choose(random, (6, 4), len(planted))])
    fault = np.concatenate([[""] * (len(year) - len(planted)), planted])
    year = np.where(fault == "from_1996", random.integers(1993, 1996, len(year)), year)

    landed = _landing_dates(random, year, is_closed=fault == "open_season")
    order = np.argsort(landed.to_numpy(), kind="stable")
    year, habitat, fault, landed = year[order], habitat[order], fault[order], landed.iloc[order].reset_index(drop=True)
    subregion = drifting(random, year, (40, 30, 20, 10), (18, 17, 25, 40))
    trips = _trips(random, landed, subregion, fault)
    return {
        "trips": trips,
        "areas_fished": _areas_fished(random, trips.trip_id.to_numpy(), subregion, fault),
        "landings": _landings(random, trips, year, habitat, subregion),
        "planted_faults": pd.DataFrame({"trip_id": trips.trip_id, "filter": fault})[fault != ""],
        "true_abundance": pd.concat([BLACKTIP.truth("blacktip_logbook"), BLACKTIP.truth("blacktip_continuity")]),
    }


def _landing_dates(random: Random, year: Array, is_closed: Array) -> pd.Series:
    seasons = pd.read_csv(packaged_dbt_project() / "seeds" / "closed_seasons.csv").query("region == 'gulf of mexico'")
    closed = set()
    for first, last in zip(seasons.first_day, seasons.last_day, strict=True):
        starts = [first] if len(first) > 5 else [f"{each}-{first}" for each in range(1992, 2011)]
        for start in starts:
            end = last if len(last) > 5 else f"{int(start[:4]) + (last < first)}-{last}"
            closed |= set(pd.date_range(start, end))
    dates = dates_in(random, year)
    while (wrong := dates.isin(closed) != is_closed).any():
        dates = dates.where(~wrong, dates_in(random, year))
    return dates


def _trips(random: Random, landed: pd.Series, subregion: Array, fault: Array) -> pd.DataFrame:
    size = len(fault)

    def value(name: str, usual: Array, faulty: Array) -> Array:
        return np.where(fault == name, faulty, usual)

    days = value("days_at_sea", random.geometric(0.35, size).clip(1, 19), random.integers(20, 40, size))
    sets = value("sets_a_day", 1 + random.poisson(0.4 * days), days * random.integers(25, 40, size))
    hooks = (random.lognormal(6.4, 0.45, size) / 25).round().clip(2, 120) * 25
    delay = value("reported_within_45_days", random.integers(0, 46, size), 45 + random.geometric(0.02, size))
    miles = (random.lognormal(2.05, 0.42, size) * 2).round().clip(2, 36) / 2
    return pd.DataFrame(
        {
            "trip_id": 100_001 + np.arange(size),
            "vessel_id": [f"SIM-{number:03}" for number in 20 * subregion + random.integers(1, 41, size)],
            "landing_date": landed,
            "report_date": landed + pd.to_timedelta(delay, unit="D"),
            "days_at_sea": days,
            "crew": value("crew", 1 + choose(random, (8, 30, 36, 18, 5, 3), size), random.integers(7, 12, size)),
            "sets": sets,
            "hooks_per_set": value("hooks_a_set", hooks, random.choice([10, 49, 3001, 6000], size)).astype(int),
            "line_miles": value("line_length", miles, random.integers(40, 200, size)),
        }
    )


def _areas_fished(random: Random, trip_id: Array, subregion: Array, fault: Array) -> pd.DataFrame:
    def rows(which: Array, subregions: Array, gear: str) -> pd.DataFrame:
        area = random.integers(SUBREGION_AREAS[subregions, 0], SUBREGION_AREAS[subregions, 1] + 1)
        return pd.DataFrame({"trip_id": trip_id, "gear": gear, "area": area})[which]

    only_handline = (fault == "longline_only") & (random.random(len(fault)) < 0.3)
    parts = [
        rows(~only_handline, subregion, "longline"),
        rows(~only_handline & (random.random(len(fault)) < 0.15), subregion, "longline"),
        rows(fault == "longline_only", subregion, "handline"),
        rows(fault == "one_subregion", (subregion + 1) % 4, "longline"),
    ]
    return pd.concat(parts).drop_duplicates().sort_values(["trip_id", "gear", "area"])


def _landings(random: Random, trips: pd.DataFrame, year: Array, habitat: Array, subregion: Array) -> pd.DataFrame:
    days = trips.days_at_sea.to_numpy().clip(1, 4) - 1
    length = np.digitize(trips.line_miles, [6, 8, 11.6])
    spacing = np.digitize(trips.line_miles * 5280 / trips.hooks_per_set, [53, 66, 84.3])
    presence = effect(subregion, (-0.8, -0.5, 0.2, 1.3)) + effect(spacing, (0.45, 0.2, -0.1, -0.5))
    rate = effect(subregion, (-0.6, -0.3, 0.1, 0.8)) + effect(days, (0.4, 0.15, -0.1, -0.45))
    rate += effect(length, (0.3, 0.1, -0.1, -0.3)) + effect(spacing, (-0.25, -0.05, 0.1, 0.25))
    rate += year_effect(random, year, subregion, 0.25) + year_effect(random, year, length, 0.2)
    effort = (trips.sets * trips.hooks_per_set).to_numpy()
    # Blacktip are rare on reefs; the share of positives is set on the shark grounds alone.
    blacktip, on_grounds = np.zeros(len(year)), habitat == 0
    for here, kept in ((on_grounds, 1.0), (~on_grounds, 0.03)):
        pounds = BLACKTIP.pounds(random, year[here], effort[here], presence[here], rate[here])
        blacktip[here] = pounds * (random.random(len(pounds)) < kept)
    landed = companions(random, habitat, OTHER_SPECIES) | {"blacktip shark": blacktip}
    return long_table("trip_id", trips.trip_id.to_numpy(), "pounds", landed)
