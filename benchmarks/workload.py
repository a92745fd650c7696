"""The simulated logbook that the speed benchmarks share: 25 years, six factors, half of the trips positive."""

from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import pandas as pd
import yaml
from scipy.special import expit

YEARS = 25
# Levels, and the spread of the effects on presence and on the log catch rate.
FACTORS = {
    "subregion": (7, 0.8, 0.5),
    "season": (4, 0.6, 0.35),
    "depth": (5, 0.5, 0.3),
    "days": (6, 0.4, 0.3),
    "gear": (3, 0.1, 0.25),
    "crew": (4, 0.0, 0.0),
}
YEAR_INTERACTIONS = {"subregion": (0.45, 0.3), "season": (0.45, 0.25)}
N_SPECIES, N_VESSELS, HABITATS = 200, 3000, 8
SPECIES = ["target", *(f"species {number:03}" for number in range(1, N_SPECIES))]
# Keys for spec_with, and the term that they add.
TOOLS = {
    "two factors": ({}, []),
    "with 4 clusters": ({"targeting": {"method": "clusters", "n": 4}}, ["targeting"]),
    "with 3 components": ({"targeting": {"method": "components", "n": 3}}, ["targeting"]),
    "with a smooth": ({"covariates": {"hooks": {"from": "effort + trip_id / 1e7", "smooth": True}}}, ["hooks"]),
}

# The one workload of real records.
SURVEY_SPEC = """
datasets:
  tows: {kind: survey, units: {files: [west_coast.parquet], key: [tow]}, year: year, effort: swept_ha}
indices:
  arrowtooth:
    dataset: tows
    preset: recommended
    catch: arrowtooth_flounder_kg
    factors:
      depth: {from: depth_m, breaks: [120, 270, 580]}
      latitude: {from: latitude, breaks: [37, 41, 45]}
"""


def trips(n: int, seed: int = 1) -> pd.DataFrame:
    random, truth = np.random.default_rng(seed), np.random.default_rng(0)
    year = random.integers(0, YEARS, n)
    table = {"trip_id": np.arange(1, n + 1), "year": 1996 + year}
    logit, log_rate = 0.4 * np.sin(year / 4), -0.02 * year
    for name, (levels, on_presence, on_rate) in FACTORS.items():
        table[name] = code = random.choice(levels, n, p=truth.dirichlet(np.full(levels, 8)))
        pattern = np.linspace(-1, 1, levels) / np.linspace(-1, 1, levels).std()
        logit = logit + on_presence * truth.permutation(pattern)[code]
        log_rate = log_rate + on_rate * truth.permutation(pattern)[code]
        if name in YEAR_INTERACTIONS:
            logit = logit + truth.normal(0, YEAR_INTERACTIONS[name][0], (YEARS, levels))[year, code]
            log_rate = log_rate + truth.normal(0, YEAR_INTERACTIONS[name][1], (YEARS, levels))[year, code]
    table["vessel"] = vessel = random.integers(0, N_VESSELS, n)
    logit, log_rate = (part + truth.normal(0, 0.25, N_VESSELS)[vessel] for part in (logit - logit.mean(), log_rate))
    table["effort"] = effort = random.integers(200, 3000, n)
    catch = (random.random(n) < expit(logit)) * (effort * np.exp(log_rate + random.normal(0, 0.9, n))).round(1)
    return pd.DataFrame(table | {"catch": catch})


def spec(long_catch: bool = False, vessel_effect: bool = False) -> str:
    """The flat form is the model that baseline.R fits."""
    factors = "".join(f"      {name}: {{from: {name}}}\n" for name in FACTORS)
    factors += "      vessel: {from: vessel, random: true}\n" * vessel_effect
    catch_table = "    catch: {files: [landings.csv], species: species, amount: pounds}\n" * long_catch
    target = "species: [target]\n    subset: {method: stephens_maccall}" if long_catch else "catch: catch"
    return (
        "datasets:\n  logbook:\n    simulated: true\n    units: {files: [trips.csv], key: [trip_id]}\n"
        f"{catch_table}    year: year\n    effort: effort\n"
        f"indices:\n  workload:\n    dataset: logbook\n    {target}\n    factors:\n{factors}"
        "    selection: {method: forward, random_terms: all}\n"
    )


def spec_with(tool: tuple[dict[str, Any], list[str]]) -> str:
    keys, terms = tool[0], {"fixed": ["year", "subregion", "season", *tool[1]]}
    return _spec_of({"species": ["target"], "binomial": terms, "positive": terms} | keys)


def spec_for_each(n_species: int) -> str:
    return _spec_of({"for_each": {"species": SPECIES[:n_species]}})


def _spec_of(keys: dict[str, Any]) -> str:
    index = {"dataset": "logbook", "preset": "recommended", "factors": {"subregion": "subregion", "season": "season"}}
    return yaml.safe_dump(yaml.safe_load(spec(long_catch=True)) | {"indices": {"workload": index | keys}})


def write(folder: Path, n: int, long_catch: bool = False) -> None:
    """With `long_catch`, each trip also lands about four of 199 other species, by habitat."""
    folder.mkdir(parents=True, exist_ok=True)
    units = trips(n)
    with duckdb.connect() as connection:
        connection.from_df(units.drop(columns="catch") if long_catch else units).write_csv(str(folder / "trips.csv"))
        if long_catch:
            connection.from_df(_landings(units)).order("trip_id").write_csv(str(folder / "landings.csv"))
    (folder / "spec.yml").write_text(spec(long_catch))


def _landings(units: pd.DataFrame) -> pd.DataFrame:
    random, n = np.random.default_rng(2), len(units)
    is_positive = units.catch.to_numpy() > 0
    # Half of the habitats hold the target: nearly all positives and some of the zeros are there.
    habitat = random.integers(0, HABITATS // 2, n) + HABITATS // 2 * (
        random.random(n) > np.where(is_positive, 0.95, 0.5)
    )
    trip = np.repeat(np.arange(n, dtype=np.int32), random.poisson(3, n) + 1)
    rank = (N_SPECIES - 1) * random.random(len(trip)) ** 3
    other = (rank.astype(np.int16) + 25 * habitat[trip].astype(np.int16)) % (N_SPECIES - 1)
    codes = np.concatenate([np.zeros(is_positive.sum(), dtype=np.int16), other + 1])
    return pd.DataFrame(
        {
            "trip_id": np.concatenate([units.trip_id[is_positive], trip + 1]),
            "species": pd.Categorical.from_codes(codes, SPECIES),
            "pounds": np.concatenate([units.catch[is_positive], random.integers(1, 900, len(trip))]),
        }
    )
