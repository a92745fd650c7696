"""The result tables that describe a final model and the yearly index."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from catchrate.spec.model import ModelSpec
from catchrate.stats.design.fixed_terms import term_name
from catchrate.stats.design.frame import Array
from catchrate.stats.design.records import Records
from catchrate.stats.families.normal import Normal
from catchrate.stats.index.estimate import Estimate
from catchrate.stats.index.uncertainty import Uncertainty
from catchrate.stats.models.fitting import Model
from catchrate.stats.models.submodel import YEAR
from catchrate.stats.models.type3 import Test
from catchrate.stats.selection.log import Log

NamedTables = list[tuple[str, pd.DataFrame]]


def model_tables(model: Model, tests: list[Test], log: Log, statsmodels_gap: float) -> dict[str, pd.DataFrame]:
    fit, response = model.fit, model.cells.response
    terms = [
        {"term": term_name(term), "kind": "fixed", "effective_df": model.smooth_df.get(term_name(term))}
        for term in model.terms.fixed
    ] + [
        {"term": term_name(term), "kind": "random", "n_levels": block.width, "variance": variance}
        for term, block, variance in zip(model.terms.random, model.random, fit.variances, strict=False)
    ]
    parameters = {} if isinstance(response, Normal) else response.parameters(fit.shape)
    summary = {
        "model": str(model.terms),
        "distribution": model.distribution,
        "method": fit.method,
        "is_bias_reduced": fit.is_bias_reduced,
        "n_units": len(model.submodel.records),
        "n_observations": fit.n_observations,
        "n_fixed_parameters": model.design.rank,
        "year_df": model.containment_df(YEAR),
        "scale": fit.scale if fit.scale != 1 else parameters.get("dispersion", parameters.get("sigma", 1.0)),
        "theta": parameters.get("theta"),
        "power": parameters.get("power"),
        "q": parameters.get("q"),
        "minus_two_log_likelihood": fit.minus_two_log_likelihood,
        "aic": fit.aic,
        "bic": model.bic,
        "iterations": fit.iterations,
        "gradient": fit.gradient,
        "is_converged": fit.gradient < 1e-3,
        "has_sandwich_variance": model.submodel.uses_sandwich,
        "statsmodels_gap": statsmodels_gap,
    }
    return {
        "index_terms": pd.DataFrame(terms).assign(term_order=range(1, len(terms) + 1)),
        "model_fits": pd.DataFrame([summary]),
        "type3_tests": pd.DataFrame(map(asdict, tests)),
        "deviance_steps": pd.DataFrame(log.deviance_steps),
        "backward_runs": pd.DataFrame(log.backward_runs),
        "mixed_model_comparisons": pd.DataFrame(log.mixed_models),
    }


def nominal_table(records: Records, spec: ModelSpec) -> pd.DataFrame:
    year, cpue = records.year, records.catch / records.effort
    n, positives = year.counts(), year.counts(records.is_positive).astype(int)
    mean = year.counts(cpue) / n
    sd = np.sqrt(year.counts((cpue - mean[year.codes]) ** 2) / np.where(n > 1, n - 1, np.nan))
    all_positive = (positives == n) & ("binomial" in spec.submodel_names)
    return pd.DataFrame(
        {
            "year": year.levels,
            "status": np.select([positives == 0, all_positive], ["no_positives", "all_positive"], "ok"),
            "n_units": n,
            "n_positive": positives,
            "proportion_positive": positives / n,
            "nominal_cpue": mean,
            "nominal_cv": sd / np.where(mean > 0, mean, np.nan),
        }
    )


def with_index(rows: pd.DataFrame, index: Array, spread: Uncertainty) -> pd.DataFrame:
    columns = {name: getattr(spread, name) for name in ("se", "cv", "log_se", "lower", "upper")}
    return rows.assign(index_value=index, **columns)


def index_table(nominal: pd.DataFrame, estimate: Estimate, spread: Uncertainty, spec: ModelSpec) -> pd.DataFrame:
    presence, rate, caught = estimate.presence, estimate.rate, estimate.index > 0
    # A sum over strata is not the product of two such parts.
    is_whole = np.nan if spec.strata else 1.0
    is_delta = is_whole if "binomial" in spec.submodel_names else np.nan
    return with_index(nominal, estimate.index, spread).assign(
        probability=presence.value * caught * is_delta,
        probability_se=np.where(caught, np.sqrt(presence.variance), np.nan) * is_delta,
        positive_rate=np.where(caught, rate.value, np.nan) * is_delta,
        positive_rate_se=np.where(caught, np.sqrt(rate.variance), np.nan) * is_delta,
        log_mean=rate.link.means * is_whole,
        log_mean_se=rate.link_se * is_whole,
    )


def with_relative_values(values: pd.DataFrame, spec: ModelSpec) -> pd.DataFrame:
    summary = "mean" if spec.relative_to == "mean" else "max"
    divisor = values.index_value.agg(summary)
    return values.assign(
        relative_nominal_cpue=values.nominal_cpue / values.nominal_cpue.agg(summary),
        relative_index=values.index_value / divisor,
        relative_lower=values.lower / divisor,
        relative_upper=values.upper / divisor,
    )
