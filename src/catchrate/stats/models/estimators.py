"""The estimators of a non-normal response, and how each keeps an effect from running off to infinity."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from catchrate.errors import FitError
from catchrate.spec.model import Binomial as BinomialOptions
from catchrate.stats.design.frame import Array
from catchrate.stats.design.linalg import Cholesky, Singular
from catchrate.stats.design.matrix import AnyBlock, Matrix
from catchrate.stats.families.binomial import Binomial
from catchrate.stats.families.generalized_gamma import GeneralizedGamma
from catchrate.stats.families.log_link import Gamma, LogLink
from catchrate.stats.families.steadied import Steadied
from catchrate.stats.families.tweedie import Tweedie
from catchrate.stats.solvers.fit import Fit
from catchrate.stats.solvers.glm import NO_SHAPE, RUNAWAY, Mode, fit_glm, with_firth_adjustment
from catchrate.stats.solvers.laplace import fit_laplace
from catchrate.stats.solvers.mixed_equations import MixedMatrix
from catchrate.stats.solvers.newton import NotConverged
from catchrate.stats.solvers.pseudo_likelihood import fit_pseudo_likelihood
from catchrate.stats.solvers.reml import LinearModel

# On the link scale: an estimate this far out says that nothing is caught there.
BARREN = 10
PSEUDO_OBSERVATIONS = (1, 2, 4, 8)


def fit_binomial(
    matrix: Matrix, random: list[AnyBlock], data: Binomial, options: BinomialOptions, tolerance: float
) -> Fit:
    as_cells = options.rows == "cells"
    mode = fit_glm(matrix, data, tolerance=1e-4)
    if mode.is_separated:
        adjusted, start = with_firth_adjustment(matrix, data, data.with_pseudo_observations)
        if fit := _if_finite(lambda: _fit_adjusted(matrix, random, data, adjusted, start, options), random):
            return replace(fit, separated=mode.separated)
    else:
        # With a parameter for every cell, nothing is left to measure a scale from.
        fixed_scale = options.scale == "fixed" or (as_cells and matrix.n_rows <= matrix.width)
        if options.estimator == "laplace":
            plain = partial(_fit_binomial_likelihood, matrix, random, data, mode, as_cells)
        else:
            mixed = MixedMatrix(matrix, random)
            plain = partial(fit_pseudo_likelihood, mixed, data, mode.eta, as_cells, fixed_scale, tolerance)
        if fit := _if_finite(plain, random):
            return fit
        adjusted = data

    def steadied(strength: float) -> Fit:
        held = adjusted.with_pseudo_observations(strength * data.trials / data.trials.sum())
        return _fit_adjusted(matrix, random, data, held, fit_glm(matrix, held, tolerance=1e-4), options)

    fit = _least_steadied(steadied)
    return replace(fit, separated=_barren(np.abs(fit.eta), mode))


def _least_steadied(fit: Callable[[float], Fit]) -> Fit:
    """One pseudo-observation, spread over all units, holds most curves where nothing is caught. A cliff needs more."""
    for strength in PSEUDO_OBSERVATIONS[:-1]:
        with suppress(NotConverged, Singular):
            return _with_covariance(fit(strength))
    return fit(PSEUDO_OBSERVATIONS[-1])


def _if_finite(fit: Callable[[], Fit], random: list[AnyBlock], centre: float = 0.0) -> Fit | None:
    """None if a smooth or a random term runs off to infinity, which the fixed terms' own fit cannot foresee."""
    try:
        found = fit()
        distance = np.abs(found.eta - centre).max() if random else 0
        if distance >= RUNAWAY:
            return None
        return _with_covariance(found) if distance > 2 * BARREN else found
    except (NotConverged, Singular):
        if not random:
            raise
        return None


def _with_covariance(fit: Fit) -> Fit:
    """Far out, a fit can converge and yet have a singular Hessian, which is better known at once."""
    covariance = fit.covariance()
    return replace(fit, covariance=lambda: covariance)


def _barren(distance: Array, mode: Mode) -> Array:
    """The cells that a steadied fit still puts far from the overall rate."""
    return (distance > BARREN) | (False if mode.separated is None else mode.separated)


def _fit_binomial_likelihood(matrix: Matrix, random: list[AnyBlock], data: Binomial, mode: Mode, as_cells: bool) -> Fit:
    n_observations = matrix.n_rows if as_cells else int(data.n_units.sum())
    if random:
        return fit_laplace(matrix, random, data, mode, n_observations)
    log_likelihood, score, curvature = data.derivatives(mode.eta, NO_SHAPE)
    information, slope = Cholesky(matrix.gram(curvature)), matrix.sums(score)
    return Fit(
        method="maximum_likelihood",
        coefficients=mode.coefficients,
        covariance=information.inverse,
        eta=mode.eta,
        minus_two_log_likelihood=-2 * log_likelihood,
        n_observations=n_observations,
        n_parameters=matrix.width,
        is_restricted=False,
        iterations=mode.iterations,
        gradient=float(np.sqrt(abs(slope @ information.solve(slope)))),
    )


def _fit_adjusted(
    matrix: Matrix, random: list[AnyBlock], data: Binomial, adjusted: Binomial, mode: Mode, options: BinomialOptions
) -> Fit:
    """Separated cells fit almost exactly and would drag a free scale down, so the scale never falls below 1."""
    as_cells = options.rows == "cells"
    may_be_overdispersed = as_cells and options.scale == "free" and matrix.n_rows > matrix.width
    if options.estimator == "laplace":
        fit = _fit_binomial_likelihood(matrix, random, adjusted, mode, as_cells)
    else:
        mixed = MixedMatrix(matrix, random)
        fit = fit_pseudo_likelihood(mixed, adjusted, mode.eta, as_cells, fixed_scale=not may_be_overdispersed)
        if fit.scale < 1:
            fit = fit_pseudo_likelihood(mixed, adjusted, mode.eta, as_cells, fixed_scale=True)
    # The added half-observations steady the estimates but are not information.
    observed = LinearModel(MixedMatrix(matrix, random), data.working(fit.eta, as_cells), fixed_scale=True)
    at_estimates = observed.at_ratios(fit.variances / fit.scale)
    return replace(fit, covariance=lambda: fit.scale * at_estimates.covariance(), adjusted=adjusted)


def fit_log_link(matrix: Matrix, random: list[AnyBlock], data: LogLink, n_units: int, shape: Array) -> Fit:
    if n_units <= matrix.width:
        raise FitError(f"its {n_units:,} units leave no degrees of freedom; use fewer terms")
    try:
        return _fit_log_link(matrix, random, data, n_units, shape)
    except NotConverged:
        if not isinstance(data, GeneralizedGamma):
            raise
        # With few catches its likelihood can rise without end toward a distribution with a sharp upper edge.
        raise FitError(
            f"its {n_units:,} catches do not settle the generalized gamma's shape; use delta_gamma or delta_lognormal"
        ) from None


def _fit_log_link(matrix: Matrix, random: list[AnyBlock], data: LogLink, n_units: int, shape: Array) -> Fit:
    mode = fit_glm(matrix, data, shape, tolerance=1e-4)
    centre, leverage = float(data.start()[0]), np.zeros(matrix.n_rows)
    if (separated := mode.separated) is None:
        fit = _if_finite(lambda: fit_laplace(matrix, random, data, mode, n_units, shape), random, centre)
    else:
        steadied, start = with_firth_adjustment(matrix, data, lambda h: Steadied.of(data, h * separated), shape)
        fit = _if_finite(lambda: _fit_steadied(matrix, random, steadied, start, n_units, shape), random, centre)
        fit, leverage = fit and replace(fit, separated=separated), 2 * steadied.pseudo.positives
    if fit is None:
        zeros = data.total(data.y == 0)

        def held_by(strength: float) -> Fit:
            held = Steadied.of(data, leverage + strength * zeros / max(zeros.sum(), 1))
            return _fit_steadied(matrix, random, held, fit_glm(matrix, held, shape, tolerance=1e-4), n_units, shape)

        fit = _least_steadied(held_by)
        fit = replace(fit, separated=_barren(centre - fit.eta, mode))
    if random or isinstance(data, Tweedie | GeneralizedGamma):
        return fit
    # As R's glm and glm.nb: expected information, with the gamma's dispersion from Pearson residuals.
    mu = data.mean(fit.eta)
    information = Cholesky(matrix.gram(data.total(mu**2 / data.variance_function(mu, fit.shape))))
    scale = data.pearson(fit.eta, fit.shape) / (n_units - matrix.width) if isinstance(data, Gamma) else 1.0
    return replace(fit, scale=scale, covariance=lambda: scale * information.inverse())


def _fit_steadied(
    matrix: Matrix, random: list[AnyBlock], data: Steadied, mode: Mode, n_units: int, shape: Array
) -> Fit:
    fit = fit_laplace(matrix, random, data, mode, n_units, shape)
    own = fit.minus_two_log_likelihood + 2 * data.added(fit.eta).log_likelihood
    return replace(fit, minus_two_log_likelihood=own, adjusted=data)
