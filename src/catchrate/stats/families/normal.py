"""The normal response, as sums of squares."""

from dataclasses import dataclass

import numpy as np

from catchrate.stats.design.frame import Array


@dataclass(frozen=True)
class Normal:
    """Weighted normal data: ln(CPUE), or the working response of another family."""

    weight: Array
    mean: Array
    within_cells: float
    n_observations: int
    sum_log_weight: float

    def pooled(self, cell: Array, size: int) -> "Normal":
        weight = np.bincount(cell, self.weight, size)
        mean = np.bincount(cell, self.weight * self.mean, size) / weight
        within = self.within_cells + float(self.weight @ (self.mean - mean[cell]) ** 2)
        return Normal(weight, mean, within, self.n_observations, self.sum_log_weight)

    def deviance(self, eta: Array) -> float:
        return self.within_cells + float(self.weight @ (self.mean - eta) ** 2)
