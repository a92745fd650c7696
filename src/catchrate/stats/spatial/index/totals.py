"""Sums over the grid, with the epsilon bias correction and their covariance.

For a sum I = Σ area·d, with t = K⁻¹Z'(∂ln|K|/∂η), the correction of Thorson and Kristensen (2016) is

    I + ½ Σ area·(tr(d″·var η) − d′·Zt)

and any smooth summary q has    var q = q_u'K⁻¹q_u + D'VD,    D = q_θ + (∂û/∂θ)'q_u.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from catchrate.stats.design.frame import Array
from catchrate.stats.spatial.geometry.placement import Geometry
from catchrate.stats.spatial.index.prediction import YearOnGrid, on_grid
from catchrate.stats.spatial.model.components import Component
from catchrate.stats.spatial.model.fitting import FieldFit

LOG_INDEX, CENTRE_X, CENTRE_Y, LOG_EFFECTIVE_AREA, FIRST_REGION = range(5)


@dataclass(frozen=True)
class Totals:
    """For the years that are predicted. The summaries are the four above, and then the log of each region's total."""

    years: Array
    regions: list[str]
    uncorrected: list[Array]
    """Each year's density by cell, at the fields' mode."""
    densities: list[Array]
    """The same with the bias correction, if that was asked for."""
    summaries: Array
    """By year and summary, at the mode."""
    standard_errors: Array
    log_covariance: Array
    """Of the index, between years."""


def sum_over_grid(fits: Sequence[FieldFit], geometry: Geometry, is_corrected: bool) -> Totals:
    grid, parts = geometry.grid, [part for fit in fits for part in fit.each()]
    years, regions = parts[-1][0].times, sorted(set(() if grid.region is None else grid.region) - {""})
    n = FIRST_REGION + len(regions)
    by_unknown = [np.zeros((len(part.u), len(years), n)) for _, part, _ in parts]
    by_parameter = [np.zeros((len(part.x), len(years), n)) for _, part, _ in parts]
    uncorrected, densities, summaries = [], [], []
    for t, year in enumerate(years):
        rows = grid.rows_of(year)
        # The presence model lacks the years with only positives, where presence is 1.
        here = {c: on_grid(its, part, year) for c, (its, part, _) in enumerate(parts) if year in its.times}
        factors = {c: _factor_of_density(parts[c][0], predicted) for c, predicted in here.items()}
        density = np.prod([value for value, *_ in factors.values()], axis=0)
        uncorrected.append(density)
        densities.append(density * (1 + sum(correction for *_, correction in factors.values()) * is_corrected))
        in_region = np.empty((len(rows), 0)) if grid.region is None else grid.region[rows, None] == np.array(regions)
        values, slopes = _summaries(density, grid.area[rows], grid.position[rows], in_region)
        summaries.append(values)
        for c, predicted in here.items():
            in_eta = slopes * factors[c][1][:, None]
            for x, span in zip(predicted.fixed, parts[c][0].fixed_spans, strict=True):
                by_parameter[c][span, t] = x.T @ (in_eta if len(x) > 1 else in_eta.sum(axis=0, keepdims=True))
            by_unknown[c][:, t] = predicted.random.T @ in_eta
    covariance = _covariance(fits, by_unknown, by_parameter)
    errors = np.sqrt(covariance.diagonal().clip(0)).reshape(len(years), n)
    return Totals(years, regions, uncorrected, densities, np.array(summaries), errors, covariance[::n, ::n])


def _factor_of_density(component: Component, predicted: YearOnGrid) -> tuple[Array, Array, Array]:
    """A component's factor f of the density, the slope of ln f in its η, and its share of the correction over d."""
    eta, variance, shift = predicted.eta, predicted.variance, predicted.shift
    if component.predictors[-1].submodel.name == "binomial":
        p = expit(eta)
        return p, 1 - p, (1 - p) * ((1 - 2 * p) * variance - shift) / 2
    return np.exp(eta), np.ones(len(eta)), (variance - shift) / 2


def _summaries(density: Array, area: Array, position: Array, in_region: Array) -> tuple[Array, Array]:
    """Each summary, and its slope in each cell's ln d. The effective area is (Σ area·d)² / Σ area·d²."""
    amount = area * density
    share, crowding = amount / amount.sum(), amount * density / (amount @ density)
    centre, by_region = share @ position, (amount @ in_region).clip(1e-300)
    values = [np.log(amount.sum()), *centre, np.log(amount.sum() ** 2 / (amount @ density)), *np.log(by_region)]
    slopes = [
        share,
        share[:, None] * (position - centre),
        2 * (share - crowding),
        amount[:, None] * in_region / by_region,
    ]
    return np.array(values), np.column_stack(slopes)


def _covariance(fits: Sequence[FieldFit], by_unknown: list[Array], by_parameter: list[Array]) -> Array:
    size, slopes = by_parameter[0][0].size, zip(by_unknown, by_parameter, strict=True)
    result = np.zeros((size, size))
    for fit in fits:
        total = np.zeros((len(fit.optimum.x), size))
        for (_, part, places), (in_u, in_theta) in zip(fit.each(), slopes, strict=False):
            in_u = in_u.reshape(-1, size)
            result += in_u.T @ part.equations.solve(in_u)
            total[places] += in_theta.reshape(-1, size) + part.mode_slopes.T @ in_u
        result += total.T @ fit.optimum.covariance @ total
    return result
