"""Longline catches by vessel, quarter and 5° square, with a column for each species.

Bigeye fall most in the large west, while the fleet moves east and turns from albacore to bigeye.
"""

import numpy as np
import pandas as pd

from catchrate.simulate.draws import Random, Tables

YEARS, ROWS_A_QUARTER, N_VESSELS = range(2011, 2021), 75, 40
# The first longitude, the area in millions of km², and bigeye's log density at first and its change.
REGIONS = {"west": (150, 11.0, 0.9, -1.0), "centre": (195, 4.9, 0.6, -0.3), "east": (215, 3.7, 0.3, 0.2)}
LAST_LONGITUDE = 230
# Catch per 1,000 hooks when fishing for albacore, and for bigeye. Bigeye's is a multiple of its density.
RATES = {
    "bigeye": (0.6, 1 / 0.6),
    "albacore": (14, 1.5),
    "yellowfin": (1.5, 4),
    "swordfish": (0.2, 1),
    "opah": (1, 0.3),
}
BY_QUARTER = np.array([0.15, 0, -0.15, 0])


def simulate(random: Random) -> Tables:
    edges, areas, first, change = map(np.array, zip(*REGIONS.values(), strict=True))
    widths, n = np.diff([*edges, LAST_LONGITUDE]) // 5, ROWS_A_QUARTER
    skill, entry = random.normal(0, 0.15, N_VESSELS), random.uniform(-0.5, 1, N_VESSELS)
    stay, rows, truth = random.choice([0.15, 0.6, 1.5], N_VESSELS), [], []
    for number, (year, quarter) in enumerate((year, quarter) for year in YEARS for quarter in range(1, 5)):
        progress = number / (4 * len(YEARS) - 1)
        density = np.exp(first + change * progress + BY_QUARTER[quarter - 1] + random.normal(0, 0.1, len(areas)))
        region = random.choice(len(areas), n, p=[0.5 - 0.3 * progress, 0.3, 0.2 + 0.3 * progress])
        vessel = random.choice(np.flatnonzero((entry <= progress) & (progress <= entry + stay)), n)
        is_after_bigeye, hooks = random.random(n) < 0.2 + 0.6 * progress, 500 * random.integers(8, 60, n)
        table = {"yy": year, "quarter": quarter, "vessel": [f"LL{code + 101}" for code in vessel]}
        table |= {"lat5": random.choice([-7.5, -2.5, 2.5, 7.5], n)}
        table |= {"lon5": edges[region] + 5 * random.integers(widths[region]) + 2.5, "hooks": hooks}
        for species, rates in RATES.items():
            rate = np.where(is_after_bigeye, *rates[::-1]) * np.exp(skill[vessel])
            mean = hooks / 1000 * rate * (density[region] if species == "bigeye" else 1)
            table[f"{species}_n"] = random.poisson(mean * random.gamma(4, 1 / 4, n))
        rows.append(pd.DataFrame(table))
        truth.append(("bigeye", year, quarter, round(areas @ density, 3)))
    return {
        "longline": pd.concat(rows, ignore_index=True),
        "true_abundance": pd.DataFrame(truth, columns=["index_id", "year", "step", "true_index"]),
    }
