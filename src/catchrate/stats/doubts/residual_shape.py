"""Whether a model's quantile residuals are normal."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import ndtr

from catchrate.findings.catalogue import threshold
from catchrate.findings.finding import Finding


def residual_findings(residuals: pd.DataFrame, submodel: str) -> Iterator[Finding]:
    ordered = np.sort(residuals.quantile_residual.to_numpy())
    n, n_outliers = len(ordered), int((np.abs(ordered) > 3).sum())
    gap = np.abs(ndtr(ordered) - (np.arange(n) + 0.5) / n).max()
    # Each must be both large and more than chance: Kolmogorov's 1% point, and four Poisson SDs.
    if gap > max(threshold("residual_shape", "gap"), 1.63 / np.sqrt(n)):
        yield Finding("residual_shape", f"The residuals of the {submodel} model are not normal")
    elif n_outliers > max(threshold("residual_shape", "outliers") * n, 0.0027 * n + 4 * np.sqrt(0.0027 * n), 2):
        headline = f"{n_outliers / n:.1%} of the {submodel} model's residuals lie beyond ±3, where 0.3% should"
        yield Finding("residual_shape", headline)
