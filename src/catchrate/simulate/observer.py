"""Observed longline sets. Trends, set counts, shares, level frequencies and lengths are the observer paper's."""

import numpy as np
import pandas as pd

from catchrate.simulate.draws import Random, Stock, Tables, choose, dates_in, effect, long_table, year_effect
from catchrate.stats.design.frame import Array

SETS = (102, 162, 126, 80, 110, 99, 64, 77, 132, 171, 120, 127, 117, 62, 61, 114)
# fmt: off
STOCKS = {
    "sandbar": Stock(1994, (142.35, 151.62, 131.02, 210.17, 231.34, 170.87, 101.08, 290.99, 120.76, 172.03, 134.29,
                            175.96, 247.30, 327.74, 245.22, 836.28), (0.707,) * 8 + (0.747,) * 8),
    "dusky": Stock(1994, (6.64, 14.05, 12.01, 21.86, 13.11, 21.46, 7.16, 9.02, 2.73, 3.62, 3.98, 4.42, 5.54, 6.62,
                          9.29, 14.26), (0.287,) * 8 + (0.140,) * 8),
    "blacknose": Stock(1994, (18.03, 39.39, 41.60, 12.23, 35.59, 67.02, 129.07, 24.65, 81.41, 65.83, 56.40, 137.15,
                              148.40, 85.38, 98.31, 23.63), (0.287,) * 8 + (0.379,) * 8),
}
# Mean fork length by year, and its standard deviation, in cm.
LENGTHS = {
    "sandbar": ((140, 137, 130, 128, 117, 128, 135, 139, 147, 145, 142, 150, 146, 150, 156, 156), 21),
    "dusky": ((185, 171, 156, 139, 107, 121, 163, 137, 119, 139, 142, 127, 182, 165, 205, 186), 50),
    "blacknose": ((92, 93, 93, 84, 88, 84, 87, 85, 85, 91, 87, 90, 93, 89, 89, 84), 11),
}
# Effects on the logit of presence, then on the log catch rate.
EFFECTS: dict[str, tuple[dict[str, tuple[float, ...]], ...]] = {
    "sandbar": ({"depth": (-0.7, 0.5, 0.6, -0.2), "night": (-0.5, 0.5), "bait": (-0.5, -0.6, 0.7, 0.4, 0)},
                {"atlantic": (-0.3, 0.3), "night": (-0.2, 0.2)}),
    "dusky": ({"atlantic": (-0.7, 0.7), "depth": (-0.3, 0.4, 0.2, -0.3)}, {"atlantic": (-0.15, 0.15)}),
    "blacknose": ({"atlantic": (0.9, -0.9), "depth": (1.0, 0.3, -0.4, -0.9)},
                  {"night": (0.35, -0.35), "hook": (0.4, 0.1, -0.3, -0.2)}),
}
# fmt: on
BAITS = ("mullet", "mackerel", "shark", "little tunny", "squid")
HOOK_SIZES = (9, 12, 18, 0)


def simulate(random: Random) -> Tables:
    year = np.repeat(1994 + np.arange(len(SETS)), SETS)
    is_faulty = np.repeat([False, True], [len(year), 25])
    year = np.concatenate([year, random.choice(year, 25)])
    order = np.argsort(year, kind="stable")
    year, is_faulty, size = year[order], is_faulty[order], len(year)

    def by_period(voluntary: tuple[float, ...], mandatory: tuple[float, ...]) -> Array:
        return np.where(year < 2002, choose(random, voluntary, size), choose(random, mandatory, size))

    levels = {
        "atlantic": by_period((31.5, 68.5), (54.6, 45.4)),
        "season": by_period((52.2, 7.3, 37.9, 2.6), (31.9, 10.3, 49.4, 8.4)),
        "night": by_period((28.2, 71.8), (22.5, 77.5)),
        "depth": by_period((57.4, 30.1, 8.9, 3.5), (42.6, 32.0, 15.3, 10.2)),
        "hook": by_period((2.8, 3.7, 56.3, 37.2), (3.9, 11.7, 71.7, 12.7)),
        "bait": by_period((4.6, 4.3, 17.7, 3.3, 70.1), (2.1, 9.7, 19.6, 25.0, 43.6)),
    }
    sets = _sets(random, year, levels, is_faulty)
    set_id, effort = sets.set_id.to_numpy(), (sets.hooks * sets.soak_hours.clip(1, 30)).to_numpy() / 100_000
    caught = {}
    for name, stock in STOCKS.items():
        presence, rate = (
            np.sum([effect(levels[factor], values) for factor, values in part.items()], axis=0)
            for part in EFFECTS[name]
        )
        rate = rate + year_effect(random, year, levels["atlantic"], 0.2)
        caught[f"{name} shark"] = stock.counts(random, year, effort, presence, rate)
    catch = long_table("set_id", set_id, "caught", caught)
    kept = random.binomial(catch.caught, 0.85)
    return {
        "sets": sets,
        "hooks": _mostly(random, sets, "hook_size", np.array(HOOK_SIZES), levels["hook"]).replace(
            {"hook_size": {0: ""}}
        ),
        "baits": _mostly(random, sets, "bait", np.array(BAITS), levels["bait"]),
        "catch": catch.assign(kept=kept, released=catch.caught - kept).drop(columns="caught"),
        "lengths": _lengths(random, catch.assign(kept=kept), dict(zip(set_id, year, strict=True))),
        "planted_faults": pd.DataFrame({"set_id": set_id, "filter": "plausible_soak"})[is_faulty],
        "true_abundance": pd.concat(stock.truth(f"{name}_observer") for name, stock in STOCKS.items()),
    }


def _sets(random: Random, year: Array, levels: dict[str, Array], is_faulty: Array) -> pd.DataFrame:
    size, atlantic = len(year), levels["atlantic"]
    minute = np.where(levels["night"], random.integers(1081, 1741, size) % 1440, random.integers(301, 1081, size))
    depth, slope = 100 * levels["depth"] + random.integers(25, 95, size), random.integers(-20, 21, size)
    along, offshore = random.beta(2, 2, size), depth / 400 + random.normal(0, 0.08, size)
    return pd.DataFrame(
        {
            "set_id": 300_001 + np.arange(size),
            "vessel_id": [f"SIM-{400 + number}" for number in 20 * atlantic + random.integers(1, 21, size)],
            "set_date": dates_in(random, year, 3 * levels["season"] + random.integers(1, 4, size)),
            "set_time": [f"{value // 60:02}{value % 60:02}" for value in minute],
            "latitude": np.where(atlantic, 29 + 6 * along, 25 + 4.5 * along).round(3),
            "longitude": np.where(atlantic, -80.8 + 4 * along**2 + offshore, -81.8 - 2.5 * along - offshore).round(3),
            "first_hook_depth_ft": depth + slope,
            "last_hook_depth_ft": depth - slope,
            "hooks": (random.lognormal(6.5, 0.3, size) / 10).round().astype(int) * 10,
            "soak_hours": np.where(
                is_faulty, random.integers(100, 400, size), random.normal(13, 2.5, size).clip(4).round(1)
            ),
            "research_fishery": np.where(
                year < 2002, "", np.where((year > 2007) & (random.random(size) < 0.9), "yes", "no")
            ),
        }
    )


def _mostly(random: Random, sets: pd.DataFrame, name: str, values: Array, main: Array) -> pd.DataFrame:
    """A row for the kind on most of a set's hooks, and on some sets a row for another kind."""
    minor = (sets.hooks * random.uniform(0.1, 0.4, len(sets)) * (random.random(len(sets)) < 0.3)).astype(int)
    first = pd.DataFrame({"set_id": sets.set_id, name: values[main], "hooks": sets.hooks - minor})
    second = pd.DataFrame({"set_id": sets.set_id, name: values[(main + 1) % len(values)], "hooks": minor})
    return pd.concat([first, second[minor > 0]]).astype({name: object}).sort_values("set_id", kind="stable")


def _lengths(random: Random, catch: pd.DataFrame, year_of: dict[int, int]) -> pd.DataFrame:
    animals = catch.loc[catch.index.repeat(random.binomial(catch.kept, 0.7)), ["set_id", "species"]]
    sizes = [LENGTHS[name.removesuffix(" shark")] for name in animals.species]
    means = [by_year[year_of[set_id] - 1994] for (by_year, _), set_id in zip(sizes, animals.set_id, strict=True)]
    lengths = random.normal(means, [sd for _, sd in sizes]).clip(45).round().astype(int)
    return animals.assign(fork_length_cm=lengths, sex=random.choice(["F", "M"], len(animals)))
