"""How far an index's trend and CVs are from those of an alternative, and whether that matters."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from catchrate.findings.catalogue import threshold
from catchrate.findings.finding import Finding, warning_if
from catchrate.spec.model import ModelSpec
from catchrate.stats.design.frame import Array
from catchrate.stats.index.series import PeriodFit
from catchrate.stats.index.uncertainty import Uncertainty, from_formulas

LARGE_TREND_CHANGE, CV_TOO_SMALL, CV_TOO_LARGE = (threshold("sensitivity", key) for key in ("change", "narrow", "wide"))


@dataclass(frozen=True)
class Yearly:
    years: Array
    index: Array
    cv: Array
    relative_se: Array
    """Of the log index beside the other years."""

    @classmethod
    def of(cls, years: Array, index: Array, spread: Uncertainty) -> "Yearly":
        return cls(years, index, spread.cv, spread.centred_log_se)

    @classmethod
    def joined(cls, periods: Sequence["Yearly"]) -> "Yearly":
        """An error that one period's years share is no longer common to all."""
        if len(periods) == 1:
            return periods[0]
        ordered = sorted(periods, key=lambda each: each.years[0])
        years, index, cv = (np.concatenate([getattr(e, name) for e in ordered]) for name in ("years", "index", "cv"))
        return cls(years, index, cv, np.sqrt(np.log1p(cv**2)))


def yearly_of(fits: Iterable[PeriodFit], spec: ModelSpec) -> Yearly:
    """With the formulas' CVs."""
    estimates = [fit.estimate for fit in fits]
    return Yearly.joined([Yearly.of(each.years, each.index, from_formulas(each, spec)) for each in estimates])


@dataclass(frozen=True)
class Movement:
    """Over the years in which both have an index above zero."""

    years: Array
    trend_change: Array
    """The alternative over the index, less 1, with each divided by its mean."""
    relative_se: Array
    cv_ratio: Array
    """The index's CV over the alternative's."""
    level_change: float
    is_noisy: bool = False
    """One of the CVs comes from each year's own residuals or replicates, so only the median ratio means much."""

    @classmethod
    def between(cls, own: Yearly, other: Yearly, is_noisy: bool = False) -> "Movement":
        years = np.intersect1d(own.years[own.index > 0], other.years[other.index > 0])
        i, j = (np.searchsorted(each.years, years) for each in (own, other))
        a, b = own.index[i], other.index[j]
        ratio = np.divide(own.cv[i], other.cv[j], out=np.ones(len(years)), where=other.cv[j] > 1e-9)
        return cls(
            years,
            b / b.mean() / (a / a.mean()) - 1,
            np.nan_to_num(own.relative_se[i]),
            ratio,
            float(b.mean() / a.mean() - 1),
            is_noisy,
        )

    def of_trend(self) -> "Movement":
        """For an alternative whose CVs are not comparable."""
        return replace(self, cv_ratio=np.ones(len(self.years)))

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

    @cached_property
    def _by_year(self) -> Array:
        """Each year's change, over the least that would matter."""
        in_errors = np.abs(np.log1p(self.trend_change)) / self.relative_se.clip(1e-9)
        return np.asarray(np.minimum(np.abs(self.trend_change) / LARGE_TREND_CHANGE, in_errors))

    @cached_property
    def _tilt(self) -> tuple[float, float]:
        """How much more a line through the log series rises from end to end, and that over the least that matters."""
        time = np.linspace(-0.5, 0.5, len(self.years))
        weights = time / (time @ time) * (len(time) > 2)
        tilt, se = float(weights @ np.log1p(self.trend_change)), float(np.linalg.norm(weights * self.relative_se))
        return tilt, abs(tilt) / max(2 * LARGE_TREND_CHANGE, se)

    def matters_by(self, errors: float) -> bool:
        """For the trend, where a single year must move by this many standard errors."""
        return self._tilt[1] > 1 or bool(replace(self, relative_se=errors * self.relative_se)._by_year.max() > 1)

    def moves_trend_by(self, least: float) -> bool:
        """In some year, or by twice that from end to end."""
        return self.largest_trend_change > least or abs(self._tilt[0]) > 2 * least

    @property
    def trend_size(self) -> float:
        """Above 1 when the trend moves by enough to matter beside its own uncertainty."""
        return max(float(self._by_year.max()), self._tilt[1])

    @property
    def _cv_sizes(self) -> Array:
        return np.asarray(np.log(np.clip(self.judged_ratios, 1e-9, None)) / np.log([CV_TOO_SMALL, CV_TOO_LARGE]))

    @property
    def worst_cv_ratio(self) -> float:
        return self.judged_ratios[int(self._cv_sizes.argmax())]

    @property
    def size(self) -> float:
        """Above 1 when the difference is large enough for a warning."""
        return max(self.trend_size, float(self._cv_sizes.max()))

    @property
    def matters(self) -> bool:
        return self.size > 1

    @property
    def effect(self) -> str:
        """What the alternative does that matters most, to follow it in a headline."""
        return self.effect_on_cvs if self.trend_size < min(self.size, 1) else self.effect_on_trend

    @property
    def effect_on_cvs(self) -> str:
        bound = "up to " if not self.is_noisy and np.ptp(self.cv_ratio) > 0.005 else ""
        return _moves("the CVs", 1 / max(self.worst_cv_ratio, 1e-9) - 1, bound)

    @property
    def effect_on_trend(self) -> str:
        if self._by_year.max() < min(self._tilt[1], 1):
            return _moves("late years against early", float(np.expm1(self._tilt[0])))
        year = self._by_year.round(10).argmax()
        return _moves(str(self.years[year]), self.trend_change[year]) if self.size > 0.05 else "changes little"

    @property
    def effect_on_level(self) -> str:
        level = self.level_change
        return f"multiplies the level by {1 + level:,.0f}" if level > 9 else _moves("the level", level)

    def finding(self, code: str, headline: str, detail: str = "", remedy: str = "", **more: Any) -> Finding:
        """With the sizes of this movement, and a warning if it matters."""
        sizes = {"max_trend_change": self.largest_trend_change, "cv_ratio": self.worst_cv_ratio}
        return Finding(code, headline, detail, remedy, **{"severity": warning_if(self.matters)} | sizes | more)

    def __str__(self) -> str:
        change = self.trend_change[np.abs(self.trend_change).argmax()]
        trend = f"the trend moves by {change:+.0%} in {self.year_of_largest_change}"
        low, high = (f"{ratio:.2f}" for ratio in self.judged_ratios)
        ratios = f"{'typically ' * self.is_noisy}{low}" if low == high else f"{low} to {high}"
        cvs = "the CVs stay" if low == high == "1.00" else f"the published CVs are {ratios} times those"
        return f"{trend if abs(change) >= 0.005 else 'the trend stays'}, and {cvs}"


def _moves(what: str, change: float, bound: str = "") -> str:
    return f"{'raises' if change > 0 else 'lowers'} {what} by {bound}{abs(change):,.0%}"
