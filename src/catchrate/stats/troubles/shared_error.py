"""Error that is common to all years, and so is no error in the trend."""

import numpy as np
import pandas as pd

from catchrate.findings.catalogue import threshold
from catchrate.findings.finding import Finding, warning_if
from catchrate.spec.model import ModelSpec
from catchrate.stats.diagnostics.movement import CV_TOO_LARGE
from catchrate.stats.index.lognormal import limits_from_log_se
from catchrate.stats.index.uncertainty import centred


def with_relative_errors(
    values: pd.DataFrame, covariances: pd.DataFrame, spec: ModelSpec
) -> tuple[pd.DataFrame, pd.DataFrame, list[Finding]]:
    """index_values and index_covariance with the errors that the relative limits and the exports take."""
    years = np.sort(covariances.year.unique())
    rows, columns = (np.searchsorted(years, covariances[name]) for name in ("year", "other_year"))
    covariance = np.zeros((len(years),) * 2)
    covariance[rows, columns] = covariances.covariance
    plain = values.assign(relative_log_se=values.log_se), covariances.assign(relative_covariance=covariances.covariance)
    if len(years) < 2 or not covariance.diagonal().all():
        return *plain, []
    relative, mode = centred(covariance), spec.correction("shared_error")
    ratio = float(np.sqrt(np.median(relative.diagonal() / centred(np.diag(covariance.diagonal())).diagonal())))
    if ratio >= threshold("shared_error", "ratio") and mode != "always":
        return *plain, []
    too_wide = float(np.sqrt(np.median(covariance.diagonal() / relative.diagonal().clip(1e-300))))
    finding = Finding(
        "shared_error",
        f"{1 - min(ratio, 1) ** 2:.0%} of the variance is common to all years; without it the relative limits narrow "
        f"by {1 - 1 / too_wide:.0%}",
        "It is an error in the level of the whole series, and not in its trend.",
        severity=warning_if(1 / max(ratio, 1e-9) > CV_TOO_LARGE),
        max_trend_change=0.0,
        cv_ratio=too_wide,
    )
    if mode == "never":
        return *plain, [finding]
    log_se = pd.Series(np.sqrt(relative.diagonal().clip(0)), years).reindex(values.year).to_numpy()
    lower, upper = limits_from_log_se(values.relative_index.to_numpy(), log_se, spec.limit_multiplier)
    values = values.assign(relative_log_se=log_se, relative_lower=lower, relative_upper=upper)
    return values, covariances.assign(relative_covariance=relative[rows, columns]), [finding.corrected()]
