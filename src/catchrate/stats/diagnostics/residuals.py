"""Pearson and quantile residuals of a final model, given its estimated random effects."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import betainc, expit, gammainc, gammaln, ndtri

from catchrate.stats.design.frame import Array, quantile_bins
from catchrate.stats.families.binomial import Binomial
from catchrate.stats.families.generalized_gamma import GeneralizedGamma
from catchrate.stats.families.log_link import Gamma, LogLink, NegativeBinomial
from catchrate.stats.families.normal import Normal
from catchrate.stats.families.tweedie import Tweedie
from catchrate.stats.models.fitting import Model

MOST_LEVELS_SUMMARISED = 200


def residual_tables(model: Model, unit_eta: Array | None = None) -> dict[str, pd.DataFrame]:
    """`unit_eta` is each unit's linear predictor, for a model in which that is not its cell's."""
    records, most = model.submodel.records, model.submodel.spec.max_residuals
    generator = np.random.default_rng(0)
    rows = np.arange(len(records)) if len(records) <= most else np.sort(generator.choice(len(records), most, False))
    eta = (model.by_unit(model.fit.eta) if unit_eta is None else unit_eta)[rows]
    observed, fitted, pearson, quantile = _residuals(model, rows, eta, generator.random(len(rows)))
    units = pd.DataFrame(
        {
            "unit_id": records.unit_id[rows],
            "year": records.year.levels[records.year.codes[rows]],
            "observed": observed,
            "fitted": fitted,
            "pearson_residual": pearson,
            "quantile_residual": quantile,
            "normal_quantile": ndtri((np.argsort(np.argsort(quantile, kind="stable")) + 0.5) / len(rows)),
        }
    )
    return {"residuals": units, "residual_summaries": _summaries(model, rows, pearson, quantile)}


def _residuals(model: Model, rows: Array, eta: Array, uniform: Array) -> tuple[Array, Array, Array, Array]:
    records, family, fit = model.submodel.records, model.cells.response, model.fit
    catch, effort, root_weight = records.catch[rows], records.effort[rows], np.sqrt(records.weight[rows])
    if model.submodel.uses_sandwich:  # A sampling weight says nothing of its unit's variance.
        root_weight = np.ones(len(rows))
    if isinstance(family, Normal):
        observed = np.log(catch / effort)
        standardised = root_weight * (observed - eta) / np.sqrt(fit.scale)
        return observed, eta, standardised, standardised
    if isinstance(family, Binomial):
        observed, fitted = 1.0 * (catch > 0), expit(eta)
        pearson = (observed - fitted) / np.sqrt((fitted * expit(-eta)).clip(1e-300))
        below, at_or_below = observed * (1 - fitted), 1 - (1 - observed) * fitted
    else:
        assert isinstance(family, LogLink)
        observed, fitted, family = catch, effort * np.exp(eta.clip(-200, 200)), replace(family, y=catch)
        score, information = family.unit_derivatives(fitted, fit.shape)
        pearson = score / np.sqrt(information)
        below, at_or_below = _cumulative(family, fit.shape, observed, fitted)
    # A discrete response is spread evenly over its step of the distribution (Dunn and Smyth 1996).
    probability = (below + uniform * (at_or_below - below)).clip(1e-15, 1 - 1e-15)
    return observed, fitted, root_weight * pearson, ndtri(probability)


def _cumulative(family: LogLink, shape: Array, y: Array, mu: Array) -> tuple[Array, Array]:
    """P(Y < y) and P(Y ≤ y)."""
    size = np.exp(shape[0])
    if isinstance(family, Gamma | GeneralizedGamma):
        probability = gammainc(size, size * y / mu) if isinstance(family, Gamma) else family.cumulative(mu, shape)
        return probability, probability
    if isinstance(family, NegativeBinomial):
        share = size / (size + mu)
        return np.where(y > 0, betainc(size, np.maximum(y, 1), share), 0), betainc(size, y + 1, share)
    phi, power = Tweedie.dispersion_and_power(shape)
    events, alpha = mu ** (2 - power) / (phi * (2 - power)), (2 - power) / (power - 1)
    scaled = y / (phi * (power - 1) * mu ** (power - 1))
    probability = np.exp(-events)
    first = np.maximum(np.floor(events - 8 * np.sqrt(events)), 1)
    for offset in range(int(16 * np.sqrt(events.max())) + 20):
        n = first + offset
        probability = probability + np.exp(n * np.log(events) - events - gammaln(n + 1)) * gammainc(n * alpha, scaled)
    return np.where(y > 0, probability, 0), probability


def _summaries(model: Model, rows: Array, pearson: Array, quantile: Array) -> pd.DataFrame:
    frame, summaries = model.submodel.records.frame, []
    for name in frame.names:
        codes, labels = _groups(model, name, rows)
        if len(labels) > MOST_LEVELS_SUMMARISED:
            continue
        order = np.argsort(codes, kind="stable")
        for position, members in enumerate(np.split(order, np.bincount(codes).cumsum()[:-1])):
            for kind, values in (("pearson", pearson[members]), ("quantile", quantile[members])):
                if len(values):
                    ranks = np.array([0.025, 0.25, 0.5, 0.75, 0.975]) * (len(values) - 1)
                    quantiles = np.interp(ranks, np.arange(len(values)), np.sort(values))
                    summaries.append(
                        (name, labels[position], position + 1, kind, len(values), values.mean(), *quantiles)
                    )
    columns = ["variable", "level", "level_order", "kind", "n_units", "mean"]
    return pd.DataFrame(summaries, columns=[*columns, "p025", "p25", "median", "p75", "p975"])


def _groups(model: Model, name: str, rows: Array) -> tuple[Array, list[str]]:
    frame = model.submodel.records.frame
    if name in frame.factors:
        return frame.factors[name].codes[rows], [str(level) for level in frame.factors[name].levels]
    return quantile_bins(frame.covariates[name][rows])
