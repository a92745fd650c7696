"""Writes the simulated records, grid and mesh that make_answers.R fits. Run it from this folder."""

import sys

import pandas as pd

from catchrate.stats.spatial.lattice import mesh_around

sys.path.append("../..")
from spatial_records import GRID, survey  # noqa: E402

units, _ = survey(1, n=200)
mesh = mesh_around(pd.concat([units, GRID])[["x", "y"]].to_numpy(), 45)
units.to_csv("simulated_units.csv", index=False)
GRID.to_csv("grid.csv", index=False)
pd.DataFrame(mesh.vertices.round(4), columns=["x", "y"]).to_csv("vertices.csv", index=False)
pd.DataFrame(mesh.triangles + 1, columns=["v1", "v2", "v3"]).to_csv("triangles.csv", index=False)
