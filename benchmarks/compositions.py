"""Compositions: whether a drifting fleet biases them, and what they add to a build.

python -m benchmarks.compositions
"""

import json
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import installed, markdown, run, step_seconds
from catchrate.cli.study_folder import create_study

SHARED = Path(__file__).parents[2] / "shared"
YEARS = np.arange(2011, 2019)
SIDE, N_AREAS = 200, 4
N_FISHERIES = 20
AREA = {"from": "x", "breaks": [50, 100, 150]}
METHODS = {
    "year alone": {},
    "area as a factor": {"factors": {"area": AREA}},
    "spatial fields": {"family": "negative_binomial", "spatial": {"spatiotemporal": "none", "mesh": {"cutoff_km": 30}}},
}


def _density(x: np.ndarray) -> np.ndarray:
    return 12 * np.exp(-0.8 * x / SIDE)


def _mean_length(x: np.ndarray) -> np.ndarray:
    return 30 + 30 * x / SIDE


_ACROSS = np.linspace(0, SIDE, 2001)
TRUE_MEAN_LENGTH = np.average(_mean_length(_ACROSS), weights=_density(_ACROSS))


def drifting_fleet(seed: int, units_a_year: int = 150, most_measured: int = 10) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A simulated stock that never changes, with larger fish to the east. The fleet moves from the west to the east."""
    random, year = np.random.default_rng([2032, seed]), np.repeat(YEARS, units_a_year)
    shares = np.exp(np.outer(np.linspace(-0.8, 0.8, len(YEARS))[year - YEARS[0]], np.arange(N_AREAS)))
    area = (random.random(len(year))[:, None] > (shares / shares.sum(axis=1, keepdims=True)).cumsum(axis=1)).sum(axis=1)
    x, effort = (area + random.random(len(year))) * SIDE / N_AREAS, random.uniform(0.5, 2, len(year)).round(2)
    number = random.poisson(_density(x) * effort * random.gamma(2, 0.5, len(year)))
    units = pd.DataFrame({"set": range(len(year)), "year": year, "x": x.round(2), "effort": effort, "number": number})
    units["y"] = random.uniform(0, SIDE / 2, len(year)).round(2)
    sampled = np.repeat(units.set.to_numpy(), number.clip(max=most_measured) * (random.random(len(year)) < 0.8))
    length = _mean_length(x[sampled]) + random.normal(0, 2, len(year))[sampled] + random.normal(0, 4, len(sampled))
    return units, pd.DataFrame({"set": sampled, "length": length.round(1)})


def add_fishery(folder: Path, seed: int, indices: dict[str, dict], **size: int) -> None:
    name, (units, fish) = f"fleet_{seed}", drifting_fleet(seed, **size)
    units.to_csv(folder / f"{name}.csv", index=False)
    fish.to_csv(folder / f"{name}_fish.csv", index=False)
    dataset = {
        "simulated": True,
        "units": {"files": [f"{name}.csv"], "key": ["set"]},
        "year": "year",
        "effort": "effort",
    }
    dataset |= {"lengths": {"files": [f"{name}_fish.csv"], "length": "length", "unit": "cm"}}
    dataset |= {"position": {"x": "x", "y": "y"}}
    common = {"dataset": name, "catch": "number", "preset": "recommended", "sensitivities": False}
    common["composition"] = {"lengths": {"from": 10, "to": 80, "by": 1}, "sample_size": {"per_unit": 2}}
    named = {f"{method.replace(' ', '_')}_{seed}": common | keys for method, keys in indices.items()}
    (folder / f"{name}.yml").write_text(json.dumps({"datasets": {name: dataset}, "indices": named}))


def mean_lengths(compositions: pd.DataFrame) -> pd.DataFrame:
    """By index and year."""
    parts = compositions.proportion * (compositions.length_from + compositions.length_below) / 2
    return parts.groupby([compositions.index_id, compositions.year]).sum().unstack()


def drift(folder: Path) -> Iterator[dict[str, str]]:
    create_study(folder, with_examples=False)
    for seed in range(N_FISHERIES):
        add_fishery(folder / "indices", seed, METHODS)
    run([installed("dbt"), "build"], folder)
    means = mean_lengths(pd.read_parquet(folder / "output" / "tables" / "length_compositions.parquet"))
    for method in METHODS:
        errors = means[means.index.str.startswith(method.replace(" ", "_"))] - TRUE_MEAN_LENGTH
        change = errors[YEARS[-1]] - errors[YEARS[0]]
        yield {
            "Index": method,
            "False change in mean length": f"{change.mean():.1f} ± {change.sem():.1f} cm",
            "Error of a year's mean length": f"{np.sqrt((errors**2).mean(axis=None)):.1f} cm",
        }


def _seconds(folder: Path, pattern: str = ".") -> float:
    """Of the steps of a first build whose names match."""
    shutil.rmtree(folder / "output", ignore_errors=True)
    run([installed("dbt"), "build"], folder)
    return sum(seconds for name, seconds in step_seconds(folder).items() if re.search(pattern, name))


def speed(folder: Path) -> Iterator[dict[str, str]]:
    create_study(folder, with_examples=False)
    seconds = []
    for keys in ({}, {"composition": False}):
        add_fishery(
            folder / "indices", 0, {"area": METHODS["area as a factor"] | keys}, units_a_year=16_000, most_measured=30
        )
        seconds.append(_seconds(folder))
    idle = _seconds(folder, "composition_|_compositions|unit_samples|raised_numbers|_ages|length_units|ages_at_")
    n_animals = len(pd.read_csv(folder / "indices" / "fleet_0_fish.csv"))
    yield {
        "Case": f"A composition of {n_animals:,} animals on 128,000 units",
        "Adds": f"{seconds[0] - seconds[1]:.1f} s",
    }
    yield {"Case": "The compositions' steps, where no index has one", "Adds": f"{idle:.1f} s"}
    if (perch := SHARED / "reference" / "compositions").exists():
        shutil.rmtree(folder / "indices")
        shutil.copytree(perch / "perch", folder / "perch")
        (folder / "indices").mkdir()
        shutil.copy(perch / "indices" / "perch.yml", folder / "indices")
        yield {
            "Case": "2,000 replicates of the real perch survey",
            "Adds": f"{_seconds(folder, 'composition_boot'):.1f} s",
        }


if __name__ == "__main__":
    for case in (drift, speed):
        if case.__name__ in (sys.argv[1:] or [case.__name__]):
            with tempfile.TemporaryDirectory() as scratch:
                print(markdown(list(case(Path(scratch) / "study"))), flush=True)
