"""CVs, limits and the between-year covariance of an index, from its formulas or from a bootstrap."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from catchrate.errors import FitError
from catchrate.spec.model import ModelSpec
from catchrate.stats.estimate import Estimate
from catchrate.stats.frame import Array
from catchrate.stats.lognormal import limits, log_se
from catchrate.stats.notes import Note


@dataclass(frozen=True)
class Uncertainty:
    se: Array
    cv: Array
    lower: Array
    upper: Array
    correlation: Array

    def covariance_table(self, years: Array) -> pd.DataFrame:
        """Scaled so that its diagonal is the published log_se squared."""
        first, second = np.nonzero(np.outer(~np.isnan(self.cv), ~np.isnan(self.cv)))
        correlation = np.where(first == second, 1.0, self.correlation[first, second])
        spread = log_se(self.cv)
        columns = {"year": years[first], "other_year": years[second]}
        return pd.DataFrame(
            columns | {"covariance": correlation * spread[first] * spread[second], "correlation": correlation}
        )


def _cv(se: Array, index: Array) -> Array:
    return se / np.where(index > 0, index, np.nan)


def from_formulas(estimate: Estimate, spec: ModelSpec) -> Uncertainty:
    se = np.sqrt(estimate.variance)
    cv = _cv(se, estimate.index)
    return Uncertainty(se, cv, *limits(estimate.index, cv, spec.limit_multiplier), estimate.log_correlation())


def from_replicates(
    estimate: Estimate, replicates: Array, spec: ModelSpec, notes: list[Note]
) -> tuple[Uncertainty, pd.DataFrame]:
    fitted = (~np.isnan(replicates)).sum(axis=0)
    year = estimate.years[fitted.argmin()]
    summary = f"{fitted.min():,} of {len(replicates):,} bootstrap replicates gave an index for {year}."
    remedy = "Use fewer terms, or remove `bootstrap`."
    if fitted.min() < len(replicates) / 2:
        raise FitError(f"Only {summary} {remedy}")
    if fitted.min() < len(replicates):
        is_serious = fitted.min() < 0.95 * len(replicates)
        notes.append(
            Note(
                "warning" if is_serious else "note",
                "bootstrap",
                summary,
                remedy if is_serious else "The CVs use those.",
            )
        )
    caught = np.where(estimate.index > 0, 1.0, np.nan)
    se = np.nanstd(replicates, axis=0, ddof=1) * caught
    cv = _cv(se, estimate.index)
    low, high = np.nanquantile(replicates, [0.025, 0.975], axis=0) * caught
    by_percentile = spec.bootstrap is not None and spec.bootstrap.limits == "percentile"
    lower, upper = (low, high) if by_percentile else limits(estimate.index, cv, spec.limit_multiplier)
    correlation = pd.DataFrame(np.log(np.where(replicates > 0, replicates, np.nan))).corr().fillna(0).to_numpy()
    table = {
        "year": estimate.years,
        "n_replicates": fitted,
        "mean": np.nanmean(replicates, axis=0),
        "cv": cv,
        "formula_cv": from_formulas(estimate, spec).cv,
        "percentile_lower": low,
        "percentile_upper": high,
    }
    return Uncertainty(se, cv, lower, upper, correlation), pd.DataFrame(table)
