"""A straight line through the log index."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from catchrate.spec.clock import Clock

FEWEST_YEARS = 4


def trend_table(values: pd.DataFrame, clock: Clock, covariances: pd.DataFrame | None = None) -> pd.DataFrame:
    """Of one period. The limits come from the scatter about the line.

    A model that smooths the years hides their errors from that scatter, so its `covariances` are added.
    """
    values = values[values.n_units > 0] if "n_units" in values else values
    years, caught = clock.year_of(values.year.to_numpy()), values[values.index_value > 0]
    change, lower, upper = np.full(3, np.nan)
    if clock.year_of(caught.year).nunique() >= FEWEST_YEARS:
        times = clock.count(caught.year.to_numpy()) / clock.steps_a_year
        (slope, _), covariance = np.polyfit(times - times.mean(), np.log(caught.index_value), 1, cov=True)
        if covariances is not None:
            matrix = covariances.pivot(index="year", columns="other_year", values="covariance")
            weights = (times - times.mean()) / (len(times) * times.var())
            covariance[0, 0] += weights @ matrix.loc[caught.year, caught.year].to_numpy() @ weights
        margin = stdtrit(len(caught) - 2, 0.975) * np.sqrt(covariance[0, 0])
        change, lower, upper = np.expm1([slope, slope - margin, slope + margin])
    row = {"from_year": years.min(), "to_year": years.max(), "yearly_change": change, "lower": lower, "upper": upper}
    return pd.DataFrame([row])
