"""Each submodel of a fit with fields, in the form that the tests, residuals and effects of any model take."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from catchrate.spec.presets import with_keys
from catchrate.stats.design.frame import Array
from catchrate.stats.models.fitting import Model
from catchrate.stats.solvers.fit import Fit
from catchrate.stats.spatial.model.components import Component
from catchrate.stats.spatial.model.fitting import LEAST_INTERCEPT_SD, FieldFit
from catchrate.stats.spatial.model.laplace import Approximation
from catchrate.stats.spatial.model.responses import PoissonLink


@dataclass(frozen=True)
class WithFields:
    model: Model
    unit_eta: Array
    """As the family without fields would have it: the logit of presence, or the log of the rate."""
    component: Component
    number: int
    """Of its predictor in the component."""
    part: Approximation
    covariance: Array
    """Of the component's parameters."""


def submodels_with_fields(fit: FieldFit) -> Iterator[WithFields]:
    for component, part, places in fit.each():
        covariance = fit.optimum.covariance[np.ix_(places, places)]
        for p, predictor in enumerate(component.predictors):
            span, is_last = component.fixed_spans[p], p + 1 == len(component.predictors)
            is_lognormal = predictor.plain.distribution == "lognormal"
            scale = float(np.exp(2 * part.shape[0])) if is_lognormal else 1.0
            sds = np.exp([part.values[block.sd] for block in component.terms_of(p)])
            cells, design, blocks = predictor.on_cells
            estimates = Fit(
                method="laplace",
                coefficients=part.coefficients[span],
                covariance=partial(np.copy, covariance[span, span]),
                eta=design.matrix.times(part.coefficients[span]),
                # The two parts of a Poisson link have one likelihood, which stands with the second.
                minus_two_log_likelihood=part.minus_two_log_likelihood if is_last else np.nan,
                n_observations=len(component.records),
                n_parameters=len(part.x),
                is_restricted=False,
                scale=scale,
                variances=np.where(sds > 1.01 * LEAST_INTERCEPT_SD, sds**2, 0.0),
                effects=[part.u[block.span] for block in component.terms_of(p)],
                shape=part.shape if is_last and not is_lognormal else np.empty(0),
                iterations=fit.optimum.iterations,
                gradient=fit.optimum.decrement,
            )
            joint = _with_smooths(part, covariance, span, component.smooth_coefficients(p))
            spec = with_keys(predictor.submodel.spec, {"laplace_variances": "ml"})
            model = Model(
                predictor.submodel.under(spec), predictor.terms, cells, design, blocks, estimates, True, joint
            )
            eta = _usual_eta(part, p)[predictor.rows_in(component.records)] - is_lognormal * scale / 2
            yield WithFields(model, eta, component, p, part, covariance)


def _with_smooths(part: Approximation, covariance: Array, fixed: slice, smooths: Array) -> Array:
    """The covariance of β and of the smooths' coefficients, which also have their block of K⁻¹."""
    slopes = np.vstack([np.eye(len(covariance))[fixed], part.mode_slopes[smooths]])
    joint, n = slopes @ covariance @ slopes.T, fixed.stop - fixed.start
    if len(smooths):
        joint[n:, n:] += part.equations.solve(1.0 * (np.arange(len(part.u))[:, None] == smooths))[smooths]
    return np.asarray(joint)


def _usual_eta(part: Approximation, p: int) -> Array:
    if not isinstance(response := part.model.response, PoissonLink):
        return np.asarray(part.eta[p])
    log_presence = response.log_presence(part.eta)[0]
    if p:
        return np.asarray(part.eta.sum(axis=0) - log_presence)
    return np.asarray(log_presence - np.log(-np.expm1(log_presence.clip(max=-1e-12))))
