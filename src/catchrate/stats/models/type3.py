"""Type 3 Wald tests: each term's contrasts among equally weighted means."""

from dataclasses import dataclass
from math import prod

import numpy as np
from scipy.special import chdtrc, fdtrc

from catchrate.spec.model import Term
from catchrate.stats.design.fixed_terms import Setting, is_estimable, term_name
from catchrate.stats.design.frame import Array
from catchrate.stats.models.fitting import Model
from catchrate.stats.models.margins import average_settings


@dataclass(frozen=True)
class Test:
    term: str
    numerator_df: int
    denominator_df: float
    chi_square: float
    f_value: float
    p_chi_square: float
    p_f: float


def type3_tests(model: Model) -> list[Test]:
    wants_satterthwaite = (
        model.submodel.spec.denominator_df == "satterthwaite" and model.random and not model.design.smooths
    )
    slopes = model.fit.covariance_slopes() if wants_satterthwaite and model.fit.covariance_slopes else None
    return [_test(model, term, slopes) for term in model.terms.fixed]


def _test(model: Model, term: Term, slopes: list[Array] | None) -> Test:
    contrasts = _smooth_contrasts(model, term[0]) if term[0] in model.design.smooths else _contrasts(model, term)
    if not len(contrasts):
        return Test(term_name(term), 0, *[np.nan] * 5)
    estimates, covariance = contrasts @ model.coefficients, contrasts @ model.covariance @ contrasts.T
    chi_square, df = float(estimates @ np.linalg.solve(covariance, estimates)), len(contrasts)
    denominator = model.containment_df(term) if slopes is None else _satterthwaite(contrasts, covariance, slopes)
    f_value = chi_square / df
    p_f = fdtrc(df, min(denominator, 1e10), f_value)
    return Test(term_name(term), df, float(denominator), chi_square, f_value, chdtrc(df, chi_square), p_f)


def _smooth_contrasts(model: Model, name: str) -> Array:
    """The directions in which the curve is least certain, as many as it has effective df (after Wood 2013)."""
    settings, basis = average_settings(model.submodel, model.design, observed=False), model.design.bases[name]
    columns = basis.at(np.quantile(model.submodel.records.frame.covariates[name], np.linspace(0, 1, 50)))
    curve = model.design.functions(settings | {name: Setting(columns - columns.mean(axis=0), absent=0.0)})[0]
    variances, directions = np.linalg.eigh(curve @ model.covariance @ curve.T)
    rank = min(max(round(model.smooth_df[name]), 1), int((variances > 1e-10 * variances.max()).sum()))
    return np.asarray(directions[:, len(variances) - rank :].T @ curve)


def _contrasts(model: Model, term: Term) -> Array:
    submodel, design = model.submodel, model.design
    settings = average_settings(submodel, design, observed=False)
    parts = {}
    for name in term:
        if name in submodel.bases:
            parts[name] = np.eye(submodel.bases[name].width)
        else:
            identity = np.eye(len(submodel.level_counts[name]))
            parts[name] = identity[1:] - identity[0]
    sizes = [len(part) for part in parts.values()]
    if not prod(sizes):
        return np.empty((0, design.size))
    for name, rows in zip(term, np.unravel_index(np.arange(prod(sizes)), sizes), strict=True):
        settings[name] = Setting(parts[name][rows], absent=0.0)
    contrasts, departure = design.functions(settings)
    if not is_estimable(departure).all():
        # Empty cells or aliasing: test the combinations of these contrasts that can be estimated.
        directions, strengths, _ = np.linalg.svd(departure)
        contrasts = directions[:, (strengths > 1e-6).sum() :].T @ contrasts
    elif all((name,) in design.terms for name in term):
        return contrasts
    _, strengths, rows_basis = np.linalg.svd(contrasts, full_matrices=False)
    return np.asarray(rows_basis[strengths > 1e-9])


def _satterthwaite(contrasts: Array, covariance: Array, slopes: list[Array]) -> float:
    """Fai and Cornelius's pooling over independent contrasts, as in lmerTest and SAS."""
    variances, directions = np.linalg.eigh(covariance)
    rotated = directions.T @ contrasts
    spread = sum(((rotated @ slope * rotated).sum(axis=1) ** 2 for slope in slopes), np.full(len(rotated), 1e-300))
    df = np.minimum(2 * variances**2 / spread, 1e10)
    if np.ptp(df) < 1e-8:
        return float(df[0])
    if (df <= 2).any():
        return 2.0
    expectation = (df / (df - 2)).sum()
    return float(2 * expectation / (2 / (df - 2)).sum())
