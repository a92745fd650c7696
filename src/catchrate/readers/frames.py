"""The columns of a user's pandas frame, as the arrays that the statistics take."""

import numpy as np
import pandas as pd

from catchrate.errors import InputError, suggest
from catchrate.findings.finding import Finding
from catchrate.limits import COUNT_NOISE
from catchrate.stats.design.frame import Array, Factor

_INSTANTS, _DURATIONS = ("datetime64", "datetime", "date", "period"), ("timedelta64", "timedelta", "time")


class Columns:
    def __init__(self, frame: pd.DataFrame, title: str = "The frame") -> None:
        self.frame, self.title = frame, title
        self.notes: list[Finding] = []

    def __getitem__(self, name: str) -> pd.Series:
        if name not in self.frame.columns:
            raise InputError(f"{self.title} has no column '{name}'. {suggest(name, map(str, self.frame.columns))}")
        return self.frame[name]

    def factor(self, name: str) -> Factor:
        """Code 0 stands for a missing value."""
        codes, levels = pd.factorize(self[name], sort=True)
        return Factor(codes + 1, np.array(["", *map(str, levels)], dtype=object))

    def labels(self, name: str) -> Array:
        factor = self.factor(name)
        return np.asarray(factor.levels[factor.codes])

    def numbers(self, name: str, role: str, are_counts: bool = False) -> Array:
        """`role` is year, effort, catch, weight or covariate, and decides what a date or a duration can mean."""
        column = self._without_clock_ticks(name, role)
        values = pd.to_numeric(column, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
        if are_counts:
            is_noise = np.isclose(values, values.round(), rtol=COUNT_NOISE, atol=COUNT_NOISE)
            values = np.where(is_noise, values.round() + 0.0, values)
        is_signed = role == "covariate"
        bad = (np.isnan(values) & column.notna().to_numpy()) | np.isinf(values) | ((values < 0) & (not is_signed))
        if bad.any():
            wanted, row = "a finite number" + " of at least 0" * (not is_signed), bad.argmax()
            raise InputError(f"Column '{name}', row {self.frame.index[row]}: '{column.iloc[row]}' is not {wanted}.")
        return np.asarray(values)

    def _without_clock_ticks(self, name: str, role: str) -> pd.Series:
        column = self[name]
        if isinstance(column.dtype, pd.CategoricalDtype | pd.ArrowDtype):
            column = column.astype(object)
        kind = pd.api.types.infer_dtype(column, skipna=True)
        if kind in _DURATIONS and role in ("effort", "covariate"):
            spans = pd.to_timedelta(column.map(str, na_action="ignore") if kind == "time" else column)
            converted, meaning = spans.dt.total_seconds() / 3600, "hours"
        elif kind in _INSTANTS and role in ("year", "covariate"):
            instants = pd.PeriodIndex(column).to_timestamp() if kind == "period" else pd.DatetimeIndex(column)
            local = pd.Series(instants.tz_localize(None), index=column.index)
            days = (local - pd.Timestamp(0)) / pd.Timedelta(days=1)
            converted, meaning = (local.dt.year, "calendar years") if role == "year" else (days, "days since 1970")
        elif kind in _INSTANTS + _DURATIONS:
            held = "dates" if kind in _INSTANTS else "durations"
            raise InputError(f"Column '{name}' holds {held}, which cannot be the {role}. Convert it to numbers.")
        else:
            return column
        self.notes.append(Finding("converted", f"Column '{name}' was taken as {meaning}"))
        return converted
