"""Writes the simulated records, grid and mesh that make_answers.R fits. Run it from this folder."""

import sys

import numpy as np
import pandas as pd

from catchrate.simulate.fields import Field
from catchrate.stats.spatial.geometry.lattice import mesh_around

sys.path.append("../..")
from spatial_records import GRID, survey  # noqa: E402

units, _ = survey(1, n=200)
# A weight with stretched fields in both of its parts, so that the anisotropy and every variance can be measured.
random, places = np.random.default_rng(5), units[["x", "y"]].to_numpy() * [1, 1.6]
presence, rate = (
    Field(random, 170, 0.9).at(places)
    + sum(Field(random, 170, 0.45).at(places) * (units.year >= year) for year in units.year.unique())
    + random.normal(0, 0.4, 12)[units.vessel]
    for _ in range(2)
)
units["kg"] = ((random.logistic(size=len(units)) < presence) * units.effort * random.gamma(3, np.exp(rate))).round(4)
mesh = mesh_around(pd.concat([units, GRID])[["x", "y"]].to_numpy(), 45)
units.to_csv("simulated_units.csv", index=False)
GRID.to_csv("grid.csv", index=False)
pd.DataFrame(mesh.vertices.round(4), columns=["x", "y"]).to_csv("vertices.csv", index=False)
pd.DataFrame(mesh.triangles + 1, columns=["v1", "v2", "v3"]).to_csv("triangles.csv", index=False)
