"""Bias, coverage and warnings on simulated fisheries. Prints the tables in docs/calibration.md."""

import argparse
import re
import time
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from benchmarks import designs
from benchmarks.fisheries import Fishery
from benchmarks.measure import markdown
from benchmarks.remedies import traps
from benchmarks.troubles import Trouble, troubles
from catchrate import FitError, fit_index
from catchrate.parallel import run_tasks
from catchrate.stats.spatial.geometry.footprint import Footprint

FAMILIES = ("delta_lognormal", "delta_gamma", "negative_binomial", "tweedie")
GENERALIZED = "delta_generalized_gamma"
REPLICATES = 50
# A series is a miss when its limits leave the truth out in this share of years or more. By chance, 1 in 100 does.
MISS = 0.3
NOISY = {("decline, random vessels", "delta_gamma", ""), ("rare species", "delta_lognormal", "unit")}


def pinned(family: str, *random: str) -> dict[str, Any]:
    terms = {"fixed": ["year", "area", "season"], "random": list(random)}
    return dict.fromkeys(("binomial", "positive") if family.startswith("delta") else ("count",), terms)


@dataclass(frozen=True)
class Scenario:
    name: str
    family: str
    fishery: Fishery
    model_holds: bool = True
    bootstrap: str = ""

    @property
    def share_of_fisheries(self) -> float:
        """Bootstraps are slow. Where catches are scarce, fewer fisheries would leave a bias of 2% within the noise."""
        is_noisy = (self.name, self.family, self.bootstrap) in NOISY
        return (4 if is_noisy else 1) / (4 if self.bootstrap else 1)


def scenarios() -> list[Scenario]:
    found = []
    for family in FAMILIES:
        plain = Fishery(family)
        vessels = replace(plain, n_vessels=40, options=pinned(family, "vessel"))
        by_area = replace(plain, year_by_area=0.35, options=pinned(family, "year:area"))
        fisheries = {
            "balanced": plain,
            "effort drifts": replace(plain, drift=2.0),
            "three years only": replace(plain, trend=(0.3, 0.0, -0.3)),
            "sampling weights": replace(plain, is_weighted=True, options={"weights": "weight"}),
            "year × area, pinned": by_area,
            "decline, random vessels": replace(
                vessels, trend=tuple(np.linspace(-0.3, -2.0, 6)), units_a_year=400, n_vessels=50, vessel_years=True
            ),
        }
        if family == "delta_lognormal":
            fisheries |= {
                "year × area, selected": replace(plain, year_by_area=0.35),
                "two areas, no interaction": replace(by_area, year_by_area=0.0, n_areas=2),
                "opposed trends": replace(plain, presence_follows=-1.2),
                "rare species": replace(plain, logit=-2.3),
            }
        found += [Scenario(name, family, fishery) for name, fishery in fisheries.items()]
        found.append(Scenario("balanced", family, replace(plain, options=pinned(family)), bootstrap="unit"))
        found.append(Scenario("40 vessels", family, replace(vessels, options=pinned(family)), bootstrap="vessel"))
        if family == "delta_lognormal":
            found.append(Scenario("year × area, pinned", family, by_area, bootstrap="unit"))
            found.append(Scenario("rare species", family, fisheries["rare species"], bootstrap="unit"))
    broken = {
        "heavy tails": [(f, Fishery(f, has_heavy_tails=True)) for f in FAMILIES[:3]]
        + [(GENERALIZED, Fishery(has_heavy_tails=True))],
        "gamma catches": [(family, Fishery("delta_gamma")) for family in ("delta_lognormal", GENERALIZED)],
        "lognormal catches": [(family, Fishery()) for family in ("delta_gamma", GENERALIZED, "tweedie")],
        "Tweedie catches": [("delta_lognormal", Fishery("tweedie"))],
    }
    return found + [Scenario(name, *case, model_holds=False) for name, cases in broken.items() for case in cases]


def one_fishery(scenario: Scenario, seed: int) -> pd.DataFrame:
    """Each year's index and limits beside the truth. Every other fishery is also fitted the papers' way."""
    fishery, tables = scenario.fishery, []
    units = fishery.simulate(seed)
    has_vessel_term = "vessel" in str(fishery.options)
    options = {"family": scenario.family, "factors": ["area", "season", *["vessel"] * has_vessel_term]}
    options["vessel"] = "vessel"
    if scenario.bootstrap:
        options |= {"bootstrap": {"replicates": REPLICATES, "seed": seed, "by": scenario.bootstrap}}
    for preset in ("recommended", "papers")[: 1 + seed % 2]:
        try:
            result = fit_index(units, preset=preset, diagnostics=False, **options | fishery.options)
        except FitError:
            continue
        values = result.values[["year", "index_value", "lower", "upper"]]
        truth = fishery.true_index()[values.year]
        if scenario.name == "40 vessels":
            truth = _over_the_fleet(fishery)[values.year]
        codes = " ".join(note.code for note in result.notes if note.is_warning or note.outcome == "corrected")
        tables.append(
            values.assign(preset=preset, seed=seed, truth=truth, is_warned=result.status != "ok", codes=codes)
        )
    return pd.concat(tables) if tables else pd.DataFrame()


def _over_the_fleet(fishery: Fishery) -> np.ndarray:
    """A model without the vessels estimates the average over them, not the index of an average vessel."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(21)
    shifted = [replace(fishery, logit=0.4 * node).true_index() for node in nodes]
    return np.average(shifted, axis=0, weights=weights) * np.exp(0.4**2 / 2)


def summarise(years: pd.DataFrame) -> dict[str, str]:
    index, truth, by_fishery = years.index_value, years.truth, years.groupby("seed")
    rescaling = by_fishery.truth.transform("mean") / by_fishery.index_value.transform("mean")
    errors = (index * rescaling / truth - 1).groupby(years.year)
    is_covered = (years.lower <= truth) & (truth <= years.upper)
    is_miss, is_warned = (~is_covered).groupby(years.seed).mean() >= MISS, by_fishery.is_warned.first()
    return {
        "Bias": f"{errors.mean().abs().mean():.1%}",
        "Worst year": f"{errors.mean().abs().max():.1%} ± {errors.sem()[errors.mean().abs().idxmax()]:.1%}",
        "Coverage": f"{is_covered.mean():.1%}",
        "Warned": f"{is_warned.mean():.0%}",
        "Misses warned": f"{is_warned[is_miss].sum()} of {is_miss.sum()}",
    }


def trouble_row(trouble: Trouble, years: pd.DataFrame, sound: list[pd.DataFrame]) -> dict[str, str]:
    after, before = (years[years.method == method] for method in ("corrected", "uncorrected"))
    row = {"Trouble": trouble.name, "Code": f"`{trouble.code}`" * bool(trouble.code), "Found": "", "False alarms": ""}
    if trouble.code:
        row["Found"] = f"{after.groupby('seed').is_found.first().mean():.0%}"
        row["False alarms"] = f"{pd.concat(sound).codes.str.contains(trouble.code).mean():.1%}" if sound else ""
    shown = [
        (f"{label}{name}", summarise(its)[name.capitalize()])
        for label, its in (("", after), ("Without: ", before))
        for name in ("bias", "coverage")
    ]
    return row | {name.capitalize(): value for name, value in shown} | {"Warned": summarise(after)["Warned"]}


def _areas(design: str) -> str:
    shapes = (
        Footprint(designs.positions(design, seed)[["x", "y"]].to_numpy(), len(designs.YEARS)) for seed in range(40)
    )
    ratios = [each.shape.area / designs.DESIGNS[design][1] for each in shapes]
    return f"{np.mean(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fisheries", type=int, default=400, help="a quarter as many for a bootstrap or a trap")
    parser.add_argument("--only", default="", help="a pattern for the scenarios' names, bootstraps and families")
    arguments, tables = parser.parse_args(), {True: [], False: [], "troubles": [], "traps": []}
    sound = []
    for scenario in scenarios():
        label = {"Scenario": scenario.name + f", bootstrap by {scenario.bootstrap}" * bool(scenario.bootstrap)}
        label["Family"] = scenario.family.replace("_", " ")
        if not re.search(arguments.only, " ".join(label.values())):
            continue
        n, start = int(arguments.fisheries * scenario.share_of_fisheries), time.perf_counter()
        years = pd.concat(run_tasks(one_fishery, [(scenario, seed) for seed in range(n)]), ignore_index=True)
        ours, theirs = (summarise(years[years.preset == preset]) for preset in ("recommended", "papers"))
        del ours["Misses warned"], theirs["Worst year"]
        row = label | ours | {f"Papers: {name.lower()}": value for name, value in theirs.items()}
        tables[scenario.model_holds].append(row)
        fitted = years.seed.nunique()
        sound += [years[years.preset == "recommended"].groupby("seed").first()] * scenario.model_holds
        print(*row.values(), f"{fitted} of {n} fitted in {time.perf_counter() - start:.0f} s", sep=" | ", flush=True)
    for trouble in (each for each in troubles() if re.search(arguments.only, f"trouble: {each.name}")):
        tasks = [(seed,) for seed in range(arguments.fisheries)]
        tables["troubles"].append(
            trouble_row(trouble, pd.concat(run_tasks(trouble.one_fishery, tasks), ignore_index=True), sound)
        )
        print(*tables["troubles"][-1].values(), sep=" | ", flush=True)
    if sound:
        fisheries = pd.concat(sound)
        print(f"Of {len(fisheries):,} sound fisheries, {fisheries.is_warned.mean():.1%} were warned of.")
        print(fisheries.codes.str.split().map(set).explode().value_counts().to_dict())
    for trap in (trap for trap in traps() if re.search(arguments.only, trap.name)):
        n = int(arguments.fisheries * trap.share_of_fisheries)
        years = pd.concat(run_tasks(trap.one_fishery, [(seed,) for seed in range(n)]), ignore_index=True)
        for method, its_years in years.groupby("method", sort=False):
            row = {"Scenario": trap.name, "Method": method} | summarise(its_years)
            row["Level"] = f"{(its_years.index_value / its_years.truth).mean():.2f}"
            tables["traps"].append(row | {"Fitted": f"{its_years.seed.nunique()} of {n}"})
            print(*tables["traps"][-1].values(), sep=" | ", flush=True)
    if re.search(arguments.only, "geometry: areas"):
        print(markdown([{"Design": name, "Made grid over the true area": _areas(name)} for name in designs.DESIGNS]))
    print(*(markdown(rows) for rows in tables.values() if rows))


if __name__ == "__main__":
    main()
