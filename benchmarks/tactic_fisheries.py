"""Simulated fisheries whose fleet changes its target, or whose areas differ in size and trend."""

import numpy as np
import pandas as pd

from benchmarks.fisheries import THETA, TREND

UNITS_A_YEAR = 200
# Each other species' catch rate under the first tactic and the second.
OTHERS = {"a": (9, 1), "b": (4, 1), "c": (1, 6), "d": (0.3, 3), "e": (2, 2)}
AREAS = {"large": 70.0, "middle": 20.0, "small": 10.0}


def _counts(mean: np.ndarray, random: np.random.Generator) -> np.ndarray:
    return random.poisson(mean * random.gamma(THETA, 1 / THETA, len(mean)))


def changing_target(seed: int) -> tuple[pd.DataFrame, np.ndarray]:
    """The second tactic catches four times as much of the target, and grows from a fifth of the sets to four fifths."""
    random, year = np.random.default_rng([2028, seed]), np.repeat(np.arange(len(TREND)), UNITS_A_YEAR)
    is_second = random.random(len(year)) < np.linspace(0.2, 0.8, len(TREND))[year]
    effort, truth = random.uniform(2, 6, len(year)), np.exp(TREND)
    others = {name: _counts(effort * np.where(is_second, *rates[::-1]), random) for name, rates in OTHERS.items()}
    catch = _counts(effort * truth[year] * np.where(is_second, 2, 1 / 2), random)
    return pd.DataFrame({"year": year, "effort": effort, "catch": catch} | others), truth


def unequal_areas(seed: int) -> tuple[pd.DataFrame, np.ndarray]:
    """The stock falls in the large area and rises in the small one, which gets half of the sets."""
    random, year = np.random.default_rng([2029, seed]), np.repeat(np.arange(len(TREND)), UNITS_A_YEAR)
    densities = np.exp(np.outer(TREND, [1.2, 0.3, -0.6]) + np.array([0, 0.3, 0.6]))
    area, effort = random.choice(len(AREAS), len(year), p=[0.2, 0.3, 0.5]), random.uniform(2, 6, len(year))
    catch = _counts(effort * densities[year, area], random)
    units = pd.DataFrame({"year": year, "area": np.array(list(AREAS))[area], "effort": effort, "catch": catch})
    return units, densities @ list(AREAS.values())
