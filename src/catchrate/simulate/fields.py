"""Matérn random fields as sums of waves, which owe nothing to the meshes that catchrate fits them on."""

import numpy as np

from catchrate.simulate.draws import Random
from catchrate.stats.design.frame import Array

N_WAVES = 400


class Field:
    """With smoothness 1, the waves' frequencies follow Student's t with 2 degrees of freedom."""

    def __init__(self, random: Random, range_km: float, sd: float) -> None:
        spread = np.sqrt(8) / range_km / np.sqrt(random.chisquare(2, N_WAVES))
        self._frequencies, self._phases = (
            spread * random.normal(size=(2, N_WAVES)),
            random.uniform(0, 2 * np.pi, N_WAVES),
        )
        self._amplitude = sd * np.sqrt(2 / N_WAVES)

    def at(self, points: Array) -> Array:
        parts = np.array_split(points, 1 + len(points) // 10_000)
        return self._amplitude * np.concatenate([np.cos(p @ self._frequencies + self._phases).sum(1) for p in parts])
