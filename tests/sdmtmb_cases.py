"""The spatial reference cases of ../shared, as arguments of fit_index, with sdmTMB's answers."""

import json

import pandas as pd
import yaml

from shared_data import SHARED

FOLDERS = {
    path.stem: path.parents[1]
    for folder in ("spatial", "production")
    for path in sorted((SHARED / "reference" / folder).glob("expected/*.json"))
    if "no_fields" not in path.stem
}
NAMES = list(FOLDERS)


def inside_sets(species):
    def stacked(*names):
        rows = pd.concat(pd.read_csv(SHARED / "data" / "dfo_inside_longline" / n, encoding="latin1") for n in names)
        return rows.set_index(["Survey Year", "Trip identifier", "Set number"]).rename(
            columns=lambda c: "".join(filter(str.isalpha, c)).lower()
        )

    sets, fish = stacked("INS-N_EFFORT.csv", "INS-S_effort.csv"), stacked("INS-N_catch.csv", "INS-S_catch.csv")
    counts = fish[fish.englishcommonname == species.upper()].catchcountpieces.groupby(level=[0, 1, 2]).sum(skipna=False)
    columns = {"x": (sets.startlongitude + 125) * 71.5, "y": (sets.startlatitude - 50) * 111.2}
    columns |= {"effort": sets.hookcount / 100, "catch": counts.reindex(sets.index, fill_value=0)}
    return pd.DataFrame(columns).droplevel([1, 2]).reset_index(names="year").dropna()


def arguments(name):
    spec = yaml.safe_load(next((FOLDERS[name] / "indices").glob("*.yml")).read_text())
    index = spec["indices"][name]
    data = index.pop("dataset")
    folder = SHARED / "reference" / ("production" if data == "inside" else "spatial") / "data" / data
    grid, vertices, triangles = (pd.read_csv(folder / f"{part}.csv") for part in ("grid", "vertices", "triangles"))
    if data == "inside":
        units = inside_sets(*index.pop("species"))
    else:
        units = pd.read_csv(folder / "records.csv")
        units["effort"] = units.eval(str(spec["datasets"][data]["effort"]))
    for covariate, expression in index.get("covariates", {}).items():
        for frame in [units] if "year" in expression else [units, grid]:
            frame[covariate] = frame.eval(expression)
    index["spatial"] |= {
        "grid": {"files": [grid], "area": "area"},
        "mesh": {"vertices": vertices, "triangles": triangles},
    }
    return index | {"units": units, "x": "x", "y": "y", "covariates": list(index.get("covariates", []))}


def answers(name):
    path = FOLDERS[name] / "expected" / name
    return pd.read_csv(path.with_suffix(".csv")), json.loads(path.with_suffix(".json").read_text())
