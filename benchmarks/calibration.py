"""Bias and interval coverage on simulated fisheries. Prints the table in docs/calibration.md."""

import argparse
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from benchmarks.measure import markdown
from catchrate import FitError, fit_index
from catchrate.parallel import run_tasks
from catchrate.stats.lognormal import limits

YEARS, UNITS_A_YEAR, LOG_SD = 10, 150, 0.9
TREND = np.array([0.5, 0.55, 0.3, 0.35, 0.1, -0.1, -0.05, -0.4, -0.55, -0.7])
AREA = np.array([-0.7, -0.4, -0.1, 0.1, 0.4, 0.7])
SEASON = np.array([-0.4, 0.0, 0.4])
REPLICATES = 50
PINNED = {"fixed": ["year", "area", "season"], "random": ["year:area"]}


@dataclass(frozen=True)
class Scenario:
    logit: float = 0.0
    drift: float = 0.0
    year_by_area: float = 0.0
    options: dict[str, Any] = field(default_factory=dict)


SCENARIOS = {
    "balanced": Scenario(),
    "effort drifts to better grounds": Scenario(drift=2.0),
    "year × area, selected": Scenario(year_by_area=0.35),
    "year × area, pinned as random": Scenario(year_by_area=0.35, options={"binomial": PINNED, "positive": PINNED}),
    "rare species": Scenario(logit=-2.3),
}


def simulate(scenario: Scenario, seed: int) -> pd.DataFrame:
    random = np.random.default_rng([2026, seed])
    year = np.repeat(np.arange(YEARS), UNITS_A_YEAR)
    preference = scenario.drift * np.linspace(-1, 1, YEARS)[year, None] * AREA
    area = (preference + random.gumbel(size=preference.shape)).argmax(axis=1)
    season = random.integers(len(SEASON), size=len(year))
    effect = TREND[year] + AREA[area] + SEASON[season]
    on_presence, on_rate = random.normal(0, scenario.year_by_area, (2, YEARS, len(AREA)))[:, year, area]
    is_positive = random.random(len(year)) < expit(scenario.logit + effect + on_presence)
    effort = random.uniform(0.5, 2, len(year))
    catch = is_positive * effort * np.exp(effect + on_rate + random.normal(0, LOG_SD, len(year)))
    return pd.DataFrame({"year": year, "area": area, "season": season, "effort": effort, "catch": catch})


def one_fishery(name: str, seed: int) -> pd.DataFrame | None:
    """Each method's index and CV for each year, beside the truth."""
    scenario = SCENARIOS[name]
    units = simulate(scenario, seed)
    options = {"factors": ["area", "season"], "diagnostics": False} | scenario.options
    methods = {variance: {"variance": variance} for variance in ("correlated", "independent", "goodman")}
    if not scenario.options:
        methods["bootstrap"] = {"bootstrap": {"replicates": REPLICATES, "seed": seed}}
    try:
        tables = {method: fit_index(units, **options | keys).values for method, keys in methods.items()}
    except FitError:
        return None
    plain = tables["independent"]
    tables["nominal CPUE"] = plain.assign(index_value=plain.nominal_cpue, cv=plain.nominal_cv / np.sqrt(plain.n_units))
    truth = expit(scenario.logit + TREND) * np.exp(TREND + LOG_SD**2 / 2)
    return pd.concat(
        table[["year", "index_value", "cv"]].assign(method=method, truth=truth, seed=seed)
        for method, table in tables.items()
    )


def summarise(years: pd.DataFrame) -> dict[str, str]:
    index, truth = years.index_value, years.truth
    rescaling = truth.groupby(years.seed).transform("mean") / index.groupby(years.seed).transform("mean")
    bias = (index * rescaling / truth - 1).groupby(years.year).mean().abs()
    lower, upper = limits(index.to_numpy(), years.cv.to_numpy())
    return {
        "Mean bias": f"{bias.mean():.1%}",
        "Worst year's bias": f"{bias.max():.1%}",
        "Coverage": f"{((lower <= truth) & (truth <= upper)).mean():.1%}",
        "Coverage, relative": f"{((lower * rescaling <= truth) & (truth <= upper * rescaling)).mean():.1%}",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fisheries", type=int, default=500)
    n_fisheries, rows = parser.parse_args().fisheries, []
    for name in SCENARIOS:
        results = run_tasks(one_fishery, [(name, seed) for seed in range(n_fisheries)], n_fisheries)
        fitted = [result for result in results if result is not None]
        print(f"{name}: {len(fitted)} of {n_fisheries} simulated fisheries were fitted", flush=True)
        for method, years in pd.concat(fitted, ignore_index=True).groupby("method", sort=False):
            rows.append({"Scenario": name, "Method": method} | summarise(years))
    print(markdown(rows))


if __name__ == "__main__":
    main()
