"""CVs, limits and the between-year covariance of an index, from its formulas or from a bootstrap."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from catchrate.errors import FitError
from catchrate.findings.catalogue import threshold
from catchrate.findings.finding import Finding, naming, warning_if
from catchrate.spec.model import Bootstrap, ModelSpec
from catchrate.stats.design.frame import Array
from catchrate.stats.index.bootstrap import resampled_with_catch, with_redrawn_effects
from catchrate.stats.index.estimate import Estimate
from catchrate.stats.index.lognormal import limits_from_log_se, log_se
from catchrate.stats.index.series import PeriodFit


@dataclass(frozen=True)
class Uncertainty:
    se: Array
    cv: Array
    log_se: Array
    lower: Array
    upper: Array
    correlation: Array

    @property
    def centred_log_se(self) -> Array:
        known, result = ~np.isnan(self.log_se), self.log_se.copy()
        if known.sum() > 1:
            covariance = self.correlation[np.ix_(known, known)] * np.outer(result[known], result[known])
            result[known] = np.sqrt(centred(covariance).diagonal().clip(0))
        return result

    def covariance_table(self, years: Array) -> pd.DataFrame:
        """Scaled so that its diagonal is the published log_se squared."""
        first, second = np.nonzero(np.outer(~np.isnan(self.cv), ~np.isnan(self.cv)))
        correlation = np.where(first == second, 1.0, self.correlation[first, second])
        spread = self.log_se
        columns = {"year": years[first], "other_year": years[second]}
        return pd.DataFrame(
            columns | {"covariance": correlation * spread[first] * spread[second], "correlation": correlation}
        )


def centred(covariance: Array) -> Array:
    """Of values less their mean, which removes any error that they share (Francis 1999)."""
    return np.asarray(covariance - covariance.mean(axis=0) - covariance.mean(axis=1)[:, None] + covariance.mean())


def _cv(se: Array, index: Array) -> Array:
    return se / np.where(index > 0, index, np.nan)


def from_formulas(estimate: Estimate, spec: ModelSpec) -> Uncertainty:
    return from_variance(estimate.index, estimate.variance, estimate.log_correlation(), spec)


def from_variance(index: Array, variance: Array, correlation: Array, spec: ModelSpec) -> Uncertainty:
    se = np.sqrt(np.where(index > 0, variance, np.nan))
    cv = _cv(se, index)
    # With one log link, the CV is already the model's standard error on the log scale.
    on_log_scale = cv if "count" in spec.submodel_names else log_se(cv)
    lower, upper = limits_from_log_se(index, on_log_scale, spec.limit_multiplier)
    return Uncertainty(se, cv, on_log_scale, lower, upper, correlation)


def from_log_covariance(index: Array, covariance: Array, spec: ModelSpec) -> Uncertainty:
    """For an index whose standard errors were found on the log scale."""
    on_log_scale = np.where(index > 0, np.sqrt(covariance.diagonal().clip(0)), np.nan)
    cv = np.sqrt(np.expm1(on_log_scale.clip(max=20) ** 2))
    lower, upper = limits_from_log_se(index, on_log_scale, spec.limit_multiplier)
    correlation = covariance / np.outer(on_log_scale, on_log_scale).clip(1e-300)
    return Uncertainty(cv * index, cv, on_log_scale, lower, upper, correlation)


def from_replicates(
    period: PeriodFit, replicates: Array, spec: ModelSpec, findings: list[Finding]
) -> tuple[Uncertainty, pd.DataFrame]:
    estimate, options = period.estimate, spec.bootstrap
    assert options is not None
    if options.random_effects == "redrawn":
        replicates = with_redrawn_effects(replicates, period, options)
    fitted = (~np.isnan(replicates)).sum(axis=0)
    year = estimate.years[fitted.argmin()]
    summary = f"{fitted.min():,} of {len(replicates):,} bootstrap replicates gave an index for {year}"
    if fitted.min() < len(replicates) / 2:
        raise FitError(f"Only {summary}. Use fewer terms, or remove `bootstrap`.")
    if fitted.min() < len(replicates):
        is_serious = 1 - fitted.min() / len(replicates) > threshold("bootstrap", "share") + 1e-9
        findings.append(Finding("bootstrap", summary, "The CVs use those.", severity=warning_if(is_serious)))
    caught = np.where(estimate.index > 0, 1.0, np.nan)
    se = np.nanstd(replicates, axis=0, ddof=1) * caught
    cv = _cv(se, estimate.index)
    low, high = np.nanquantile(replicates, [0.025, 0.975], axis=0) * caught
    least_cv, least_log_se = _least_spread(period, cv, spec, options)
    is_raised = log_se(cv) < least_log_se
    findings += _thin_year_findings(estimate.years[is_raised], bool((log_se(cv) < least_log_se / 2).any()), options)
    published_cv, on_log_scale = np.where(is_raised, least_cv, cv), np.where(is_raised, least_log_se, log_se(cv))
    lower, upper = limits_from_log_se(estimate.index, on_log_scale, spec.limit_multiplier)
    if options.limits == "percentile":
        lower, upper = np.where(is_raised, lower, low), np.where(is_raised, upper, high)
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
    se = np.where(is_raised, published_cv * estimate.index, se)
    return Uncertainty(se, published_cv, on_log_scale, lower, upper, correlation), pd.DataFrame(table)


def _least_spread(period: PeriodFit, cv: Array, spec: ModelSpec, options: Bootstrap) -> tuple[Array, Array]:
    """The CV and log SE that a thinly sampled year has at least; zero in the other years."""
    counts = resampled_with_catch(period.records, options)
    is_thin = counts < threshold("bootstrap_thin_year", options.by)  # With fewer, the replicates can agree by luck.
    formulas = from_formulas(replace(period.estimate, variance=period.estimate.independent_variance), spec)
    least_cv, least_log_se = formulas.cv, formulas.log_se
    if options.by == "vessel" and not is_thin.all():
        # The formulas may know nothing of how vessels differ, but the well-sampled years do.
        by_vessels = np.sqrt(np.median((cv**2 * counts)[~is_thin]) / counts.clip(1))
        least_cv, least_log_se = np.maximum(least_cv, by_vessels), np.maximum(least_log_se, log_se(by_vessels))
    return least_cv * is_thin, least_log_se * is_thin


def _thin_year_findings(years: Array, is_serious: bool, options: Bootstrap) -> list[Finding]:
    detail = (
        f"Fewer than {threshold('bootstrap_thin_year', options.by)} {options.by}s caught anything, so the CV is what "
        "that much sampling can support."
    )
    words = naming("There are too few catches to resample in {}, so the bootstrap CV was raised", years, detail)
    return [Finding("bootstrap_thin_year", *words, severity=warning_if(is_serious))] if len(years) else []
