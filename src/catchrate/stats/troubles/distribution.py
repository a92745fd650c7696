"""Catches that do not vary as their family says."""

import numpy as np
import pandas as pd
from scipy.special import chdtrc, fdtrc, ndtr

from catchrate.findings.catalogue import threshold
from catchrate.stats.design.frame import Array, renumber
from catchrate.stats.diagnostics.fitted import Fitted
from catchrate.stats.diagnostics.movement import Movement
from catchrate.stats.diagnostics.residuals import residual_tables
from catchrate.stats.models.fitting import Model
from catchrate.stats.models.log_errors import MOST_OF_ONE, LogErrors
from catchrate.stats.troubles.trouble import Trouble

# Fewer residuals cannot show their distribution.
FEWEST_RESIDUALS = 30


def _rate_models(fitted: Fitted) -> list[Model]:
    return [model for (_, name), model in fitted.models.items() if name != "binomial"]


def _log_errors(fitted: Fitted) -> list[LogErrors]:
    """Of every period, or of none, since a correction in some periods alone would make a step."""
    if fitted.spec.distribution != "lognormal" or any(model.fit.scale < 1e-12 for model in _rate_models(fitted)):
        return []
    errors = [model.log_errors for model in _rate_models(fitted)]
    return errors if all(each.df.sum() >= FEWEST_RESIDUALS for each in errors) else []


def changing_spread(fitted: Fitted, is_forced: bool) -> Trouble | None:
    errors = _log_errors(fitted)
    is_likely = min(map(_p_of_one_spread, errors), default=1) < threshold("changing_spread", "p")
    if not errors or not (is_likely or is_forced):
        return None
    mended = fitted.applying("changing_spread")
    movement = Movement.between(fitted.yearly, mended.yearly)
    sds = np.sqrt(np.concatenate([each.variances(by_year=True) for each in errors]))
    return Trouble(
        f"The spread of the catches changes with year; a variance for each {movement.effect_on_trend}",
        f"The SD of the log catch rate runs from {sds.min():.2f} to {sds.max():.2f}.",
        mended,
        movement,
        is_likely and movement.moves_trend_by(threshold("changing_spread", "change")),
    )


def _p_of_one_spread(errors: LogErrors) -> float:
    """Brown and Forsythe's form of Levene's test, among the years and along a line through them."""
    by_year = pd.Series(errors.comparable).groupby(errors.year)
    sizes = np.abs(errors.comparable - by_year.transform("median").to_numpy())
    is_ample = by_year.transform("size").to_numpy() >= 5
    year, years = renumber(errors.year[is_ample], len(errors.times))
    if len(years) < 2:
        return 1.0
    sizes, counts = sizes[is_ample] - sizes[is_ample].mean(), np.bincount(year)
    means, time = (
        np.bincount(year, sizes) / counts,
        errors.times[years] - np.average(errors.times[years], weights=counts),
    )
    df = len(sizes) - len(years)
    within = max(float(((sizes - means[year]) ** 2).sum()) / df, 1e-300)
    among, along = counts @ means**2 / (len(years) - 1), (counts @ (time * means)) ** 2 / (counts @ time**2)
    return 2 * float(min(fdtrc(len(years) - 1, df, among / within), fdtrc(1, df, along / within)))


def wrong_family(fitted: Fitted, is_forced: bool) -> Trouble | None:
    if fitted.spec.distribution == "lognormal":
        return _not_lognormal(fitted, is_forced)
    trouble = _too_variable(fitted, is_forced)
    is_settled = is_forced or (trouble and trouble.is_found) or fitted.spec.distribution != "generalized_gamma"
    return trouble if is_settled else _not_generalized_gamma(fitted)


def _shape_of(z: Array) -> tuple[float, float, bool]:
    """The skew and the excess kurtosis, and whether they are more than chance gives normal values."""
    z = (z - z.mean()) / z.std()
    skew, kurtosis = float(np.mean(z * z**2)), float(np.mean(np.square(z**2))) - 3
    # Jarque and Bera's statistic. It reaches its χ² limit slowly, so a sample's own size sets a margin.
    statistic = len(z) * (skew**2 / 6 + kurtosis**2 / 24) / (1 + 10 / np.sqrt(len(z)))
    return skew, kurtosis, bool(chdtrc(2, statistic) < threshold("wrong_family", "p"))


def _least_change_of_level(fitted: Fitted) -> float:
    cv = float(np.nanmedian(fitted.yearly.cv))
    return max(threshold("wrong_family", "level"), threshold("wrong_family", "errors") * cv)


def _not_generalized_gamma(fitted: Fitted) -> Trouble | None:
    """Like the lognormal's, its mean is right only if its shape is."""
    units = pd.concat(residual_tables(model)["residuals"] for model in _rate_models(fitted))
    if len(units) < FEWEST_RESIDUALS or not _shape_of(units.quantile_residual.to_numpy())[2]:
        return None
    ratios = (units.observed / units.fitted).to_numpy()
    gap = float(ratios[ratios <= MOST_OF_ONE * ratios.sum()].mean()) - 1
    side = "above" if gap > 0 else "below"
    return Trouble(
        f"The catches are not generalized gamma; they average {abs(gap):.0%} {side} its mean",
        "The level of the index is likely to be off by as much, and its trend is not.",
        fitted,
        Movement.between(fitted.yearly, fitted.yearly),
        abs(gap) > _least_change_of_level(fitted),
        is_correctable=False,
        is_serious=abs(gap) > threshold("wrong_family", "far"),
        remedy="Use the relative index alone, or family: delta_lognormal, whose level is corrected.",
    )


def _not_lognormal(fitted: Fitted, is_forced: bool) -> Trouble | None:
    if not (errors := _log_errors(fitted)):
        return None
    z = np.concatenate([each.standardised(fitted.spec.applies("changing_spread")) for each in errors])
    skew, kurtosis, is_likely = _shape_of(z)
    if not (is_likely or is_forced):
        return None
    mended = fitted.applying("wrong_family")
    movement = Movement.between(fitted.yearly, mended.yearly)
    is_delta = "binomial" in fitted.spec.submodel_names
    better = ("delta_gamma" if -1.5 < skew < -0.6 else "delta_generalized_gamma") if is_delta else "gamma"
    return Trouble(
        f"The catches are not lognormal; taking their own distribution {movement.effect_on_level}",
        f"The log residuals have a skew of {skew:.2f} and an excess kurtosis of {kurtosis:.2f}, where the normal has "
        f"0. family: {better} would suit them better.",
        mended,
        movement,
        is_likely and abs(movement.level_change) > _least_change_of_level(fitted),
    )


def _too_variable(fitted: Fitted, is_forced: bool) -> Trouble | None:
    models = _rate_models(fitted)
    if fitted.spec.bootstrap or any(model.submodel.uses_sandwich for model in models):
        return None  # Those CVs do not rest on the family.
    score, information = (
        np.concatenate([getattr(m.linearised, name) for m in models]) for name in ("score", "information")
    )
    # A squared score has the variance 2I² + 6I under the gamma, and less under the other families.
    excess = (score @ score - information.sum()) / np.sqrt(2 * information @ information + 6 * information.sum())
    is_likely = ndtr(-excess) < threshold("wrong_family", "p")
    if not (is_likely or is_forced):
        return None
    mended = fitted.applying("wrong_family")
    movement = Movement.between(fitted.yearly, mended.yearly)
    better = "delta_generalized_gamma" if fitted.spec.distribution != "generalized_gamma" else "delta_lognormal"
    better = better if len(fitted.spec.submodel_names) > 1 or "count" in fitted.spec.submodel_names else "lognormal"
    return Trouble(
        f"The catches vary more than their family allows; allowing for it {movement.effect_on_cvs}",
        f"Their variance is {score @ score / information.sum():.1f} times the model's. family: {better} is less swayed "
        "by great catches.",
        mended,
        movement,
        is_likely and 1 / movement.cv_ratio.min() > 1 + threshold("wrong_family", "widening"),
    )
