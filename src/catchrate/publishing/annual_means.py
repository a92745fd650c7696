"""An index by quarter or month as an annual one, for JABBA, which has no seasons."""

from collections import Counter
from math import log1p, sqrt

import numpy as np

from catchrate.report.marts import Row, column, grouped

RULE = (
    "An index by quarter or month is averaged over the steps that it has in at least half of its years. A year that",
    "lacks one of those steps is NA. The standard error is that of the mean, from marts.index_covariance.",
)


def annual_means(values: list[Row], covariances: list[Row]) -> list[Row]:
    """`values` has the steps with an index of zero too. All years use the same steps, or seasons become trend."""
    years = grouped(values, "year")
    usual = {step for step, count in Counter(column(values, "step")).items() if 2 * count >= len(years)}
    within = {
        (r["year"], r["step"], r["other_step"]): r["relative_covariance"]
        for r in covariances
        if r["year"] == r["other_year"]
    }
    means = []
    for year, rows in years.items():
        rows = [row for row in rows if row["step"] in usual]
        index, steps = np.array(column(rows, "index_value")), column(rows, "step")
        if len(rows) == len(usual) and index.any():
            on_log_scale = np.array([[within.get((year, step, other), 0.0) for other in steps] for step in steps])
            squared_cv = index @ np.expm1(on_log_scale.clip(max=400)) @ index / index.sum() ** 2
            means.append({"year": year, "index_value": float(index.mean()), "log_se": sqrt(log1p(squared_cv))})
    return means
