"""How far an index's trend and CVs are from those of an alternative."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from catchrate.stats.design.frame import Array

LARGE_TREND_CHANGE = 0.10
CV_TOO_SMALL, CV_TOO_LARGE = 0.8, 2.0


@dataclass(frozen=True)
class Yearly:
    years: Array
    index: Array
    cv: Array


@dataclass(frozen=True)
class Movement:
    """Over the years in which both have an index above zero."""

    years: Array
    trend_change: Array
    """The alternative over the index, less 1, with each divided by its mean."""
    cv_ratio: Array
    """The index's CV over the alternative's."""
    is_noisy: bool = False
    """One of the CVs comes from each year's own residuals or replicates, so only the median ratio means much."""

    @classmethod
    def between(cls, own: Yearly, other: Yearly, is_noisy: bool = False) -> "Movement":
        years, i, j = np.intersect1d(own.years[own.index > 0], other.years[other.index > 0], return_indices=True)
        (a, cv_a), (b, cv_b) = (
            (each.index[each.index > 0][rows], each.cv[each.index > 0][rows]) for each, rows in ((own, i), (other, j))
        )
        ratio = np.divide(cv_a, cv_b, out=np.ones(len(years)), where=cv_b > 1e-9)
        return cls(years, b / b.mean() / (a / a.mean()) - 1, ratio, is_noisy)

    @property
    def largest_trend_change(self) -> float:
        return float(np.abs(self.trend_change).max())

    @property
    def year_of_largest_change(self) -> int:
        return int(self.years[np.abs(self.trend_change).round(10).argmax()])

    @cached_property
    def judged_ratios(self) -> tuple[float, float]:
        ratios = np.median(self.cv_ratio, keepdims=True) if self.is_noisy else self.cv_ratio
        return float(ratios.min()), float(ratios.max())

    @property
    def size(self) -> float:
        """Above 1 when the difference is large enough for a warning."""
        low, high = np.log(np.clip(self.judged_ratios, 1e-9, None))
        shares = (low / np.log(CV_TOO_SMALL), high / np.log(CV_TOO_LARGE))
        return float(max(self.largest_trend_change / LARGE_TREND_CHANGE, *shares))

    def __str__(self) -> str:
        change = self.trend_change[np.abs(self.trend_change).argmax()]
        trend = f"the trend moves by {change:+.0%} in {self.year_of_largest_change}"
        low, high = (f"{ratio:.2f}" for ratio in self.judged_ratios)
        ratios = f"{'typically ' * self.is_noisy}{low}" if low == high else f"{low} to {high}"
        cvs = "the CVs stay" if low == high == "1.00" else f"the published CVs are {ratios} times those"
        return f"{trend if abs(change) >= 0.005 else 'the trend stays'}, and {cvs}"
