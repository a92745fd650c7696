"""Fisheries that mislead a plain index, fitted with and without the options that should mend that."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from benchmarks import designs
from benchmarks.spatial_fisheries import GRID, ShiftingStock
from benchmarks.tactic_fisheries import AREAS, OTHERS, changing_target, unequal_areas
from catchrate import FitError, fit_index


@dataclass(frozen=True)
class Trap:
    name: str
    simulate: Callable[[int], tuple[pd.DataFrame, np.ndarray]]
    """From a seed, the units and the true index."""
    methods: dict[str, dict[str, Any]]
    share_of_fisheries: float = 1 / 4

    def one_fishery(self, seed: int) -> pd.DataFrame:
        (units, truth), tables = self.simulate(seed), []
        for method, options in self.methods.items():
            options = {"preset": "recommended", "diagnostics": False} | options
            # An index that is not a sum over area is one of density.
            scale = options.pop("true_scale", 1)
            try:
                result = fit_index(units, **options)
            except FitError:
                continue
            values = result.values[["year", "index_value", "lower", "upper"]]
            tables.append(values.assign(method=method, seed=seed, truth=truth * scale, is_warned=result.status != "ok"))
        return pd.concat(tables) if tables else pd.DataFrame()


def traps() -> list[Trap]:
    delta = {"family": "delta_gamma"}
    plain = delta | {"true_scale": 1 / GRID.area.sum()}
    spatial = {
        "year alone": plain,
        "with four areas": plain | {"factors": ["area"]},
        "fields, independent years": delta | {"spatial": {"grid": GRID}},
        "fields, random walk": delta | {"spatial": {"grid": GRID, "spatiotemporal": "random_walk"}},
    }
    counts, strata = {"family": "negative_binomial"}, {"strata": {"factor": "area", "areas": AREAS}}
    targeting = {"year alone": counts} | {
        f"{n} {method}": counts | {"targeting": {"method": method, "n": n, "species": list(OTHERS)}}
        for method, n in (("components", 2), ("clusters", 2), ("clusters", 4))
    }
    by_area = counts | {"factors": ["area"]}
    areas = {
        "year + area": by_area | {"count": {"fixed": ["year", "area"]}, "true_scale": 1 / sum(AREAS.values())},
        "strata, fixed year × area": by_area | strata | {"count": {"fixed": ["year", "area", "year:area"]}},
        "strata, random year × area": by_area
        | strata
        | {"count": {"fixed": ["year", "area"], "random": ["year:area"]}},
        "stratified mean": by_area | strata | {"family": "stratified_mean"},
    }
    halves, waters = {"grid": designs.HALVES}, {"grid": designs.florida_waters()}
    stitching = {
        "fixed years": counts | {"spatial": halves},
        "no year effect, random walk": counts
        | {"spatial": halves | {"year_effect": "none", "spatiotemporal": "random_walk"}},
    }
    coasts = {
        name: counts | {"longitude": "x", "latitude": "y", "spatial": waters | {"barrier": barrier}}
        for name, barrier in (("no barrier", False), ("barrier", True))
    }
    made = {"made grid and mesh": counts | {"spatial": {}}}
    return [
        Trap("geometry: north and south in turn", designs.alternating_halves, stitching, 1 / 10),
        Trap("geometry: two coasts of a peninsula", designs.two_coasts, coasts, 1 / 10),
        *(Trap(f"geometry: {n}", partial(designs.under_design, n), made, 1 / 10) for n in list(designs.DESIGNS)[:4]),
        Trap("the fleet changes its target", changing_target, targeting),
        Trap("unequal areas with different trends", unequal_areas, areas),
        Trap("random survey of a stock that stays", ShiftingStock(shift=0).simulate, spatial),
        Trap("the stock shifts and the fleet follows", ShiftingStock(following=1).simulate, spatial),
    ]
