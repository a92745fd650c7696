"""A final model without random terms, fitted again by statsmodels as a check on catchrate's own solvers."""

import numpy as np

from catchrate import background
from catchrate.stats.design.frame import Array
from catchrate.stats.diagnostics import statsmodels_glm
from catchrate.stats.families.binomial import Binomial
from catchrate.stats.families.log_link import LogLink, NegativeBinomial
from catchrate.stats.families.normal import Normal
from catchrate.stats.families.steadied import Steadied
from catchrate.stats.families.tweedie import Tweedie
from catchrate.stats.models.fitting import Model

# Cells times fixed parameters. statsmodels works on the dense matrix, and takes about a second at this size.
MOST_ENTRIES = 1_000_000


def statsmodels_gap(model: Model, functions: Array) -> float:
    """The largest difference in a year's link mean, or relative difference in its standard error.

    `functions` give those means. NaN when the model has random terms, is too large, or defeats statsmodels.
    """
    is_beyond_it = model.all_random or model.distribution == "generalized_gamma"
    if is_beyond_it or model.cells.frame.size * model.design.rank > MOST_ENTRIES:
        return np.nan
    cell, y, weights, offset, shape = _rows(model)
    if len(cell) * model.design.rank > MOST_ENTRIES:
        return np.nan
    x = model.design.matrix.dense()[cell]
    second = background.call(statsmodels_glm.fit, x, y, weights, offset, model.distribution, shape)
    if second is None:
        return np.nan
    coefficients, unscaled = second
    gaps = [np.abs(functions @ (coefficients - model.fit.coefficients))]
    # The others' standard errors come from another matrix: observed information, or the data without adjustment.
    if model.distribution != "tweedie" and not model.fit.is_bias_reduced:
        used = functions[functions.any(axis=1)]
        ours, theirs = ((used @ v * used).sum(axis=1) for v in (model.fit.covariance(), model.fit.scale * unscaled))
        gaps.append(np.abs(np.sqrt(theirs / ours) - 1))
    return float(np.concatenate(gaps).max())


def _rows(model: Model) -> tuple[Array, Array, Array, Array, float]:
    """Each row's cell, mean response, weight and offset, and θ or the Tweedie power, which are held at ours."""
    data, size = model.cells.response, model.cells.frame.size
    if isinstance(data, Normal):
        return np.arange(size), data.mean, data.weight, np.zeros(size), 0.0
    if isinstance(data, Binomial):
        counts = model.fit.adjusted if isinstance(model.fit.adjusted, Binomial) else data
        return np.arange(size), counts.positives / counts.trials, counts.trials, np.zeros(size), 0.0
    assert isinstance(data, LogLink)
    parameters, y = data.parameters(model.fit.shape), data.y
    if isinstance(model.fit.adjusted, Steadied):  # As the catch that has the pseudo-observations' score.
        mu = data.mean(model.fit.eta)
        variance = data.variance_function(mu, model.fit.shape) * parameters.get("dispersion", 1.0)
        y = y + mu * (model.fit.adjusted.added(model.fit.eta).score / data.total(mu**2 / variance))[data.cell]
    if isinstance(data, NegativeBinomial):  # Only units of equal effort can be pooled.
        rows, row = np.unique(np.column_stack([data.cell, data.exposure]), axis=0, return_inverse=True)
        weights = np.bincount(row, data.weight)
        mean = np.bincount(row, data.weight * y) / weights
        return rows[:, 0].astype(int), mean, weights, np.log(rows[:, 1]), parameters["theta"]
    power = parameters["power"] if isinstance(data, Tweedie) else 2.0
    by_unit = data.exposure ** (2 - power)
    weights = data.total(by_unit)
    rate = data.total(by_unit * y / data.exposure) / weights
    # statsmodels bounds a mean away from zero, so rates are given in units of their own mean.
    return np.arange(size), rate / rate.mean(), weights, np.full(size, -np.log(rate.mean())), power
