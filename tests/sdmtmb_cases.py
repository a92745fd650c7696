"""The ten reference cases of ../shared, as arguments of fit_index, with sdmTMB's answers."""

import json

import pandas as pd
import yaml

from shared_data import SHARED

FOLDER = SHARED / "reference" / "spatial"
NAMES = sorted(path.stem for path in FOLDER.glob("expected/*.json"))


def arguments(name):
    spec = yaml.safe_load((FOLDER / "indices" / "spatial.yml").read_text())
    index = spec["indices"][name]
    data = index.pop("dataset")
    units, grid, vertices, triangles = (
        pd.read_csv(FOLDER / "data" / data / f"{part}.csv") for part in ("records", "grid", "vertices", "triangles")
    )
    for covariate, expression in index.get("covariates", {}).items():
        units[covariate], grid[covariate] = units.eval(expression), grid.eval(expression)
    units["effort"] = units.eval(str(spec["datasets"][data]["effort"]))
    index["spatial"] |= {
        "grid": {"files": [grid], "area": "area"},
        "mesh": {"vertices": vertices, "triangles": triangles},
    }
    return index | {"units": units, "x": "x", "y": "y", "covariates": list(index.get("covariates", []))}


def answers(name):
    return pd.read_csv(FOLDER / "expected" / f"{name}.csv"), json.loads(
        (FOLDER / "expected" / f"{name}.json").read_text()
    )
