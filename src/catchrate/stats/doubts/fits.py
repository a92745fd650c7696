"""Whether a final model reached its optimum, and whether its variance parameters make sense."""

from collections.abc import Iterator

import numpy as np

from catchrate.findings.catalogue import threshold
from catchrate.findings.finding import Finding, counted
from catchrate.stats.design.fixed_terms import term_name
from catchrate.stats.families.generalized_gamma import LEAST_PRODUCT, GeneralizedGamma
from catchrate.stats.families.log_link import NegativeBinomial
from catchrate.stats.families.normal import Normal
from catchrate.stats.families.tweedie import Tweedie
from catchrate.stats.models.fitting import Model


def fit_findings(model: Model, statsmodels_gap: float) -> Iterator[Finding]:
    name, fit, response = model.submodel.name, model.fit, model.cells.response
    if fit.gradient >= threshold("not_converged", "errors"):
        yield Finding("not_converged", f"The {name} model stopped {fit.gradient:.2g} standard errors from its optimum")
    if statsmodels_gap > threshold("second_fit", "gap"):
        headline = (
            f"A second fit of the {name} model, by statsmodels, differs from catchrate's by {statsmodels_gap:.2g}"
        )
        yield Finding("second_fit", headline)
    caught = model.submodel.records.catch
    if name == "positive" and (n_tiny := int((caught < threshold("tiny_catch", "share") * np.median(caught)).sum())):
        headline = (
            f"In {counted(n_tiny, 'unit')} the catch is under a billionth of the median, and may be rounding noise"
        )
        yield Finding("tiny_catch", headline)
    for term, variance in zip(model.terms.random, fit.variances, strict=False):
        if variance == 0:
            yield Finding("variance_at_zero", f"The variance of '{term_name(term)}' in the {name} model is zero")
    if isinstance(response, Normal) and fit.scale < 1e-12:
        headline = "The positive catch rates have no residual variation, so the CVs leave that source out"
        yield Finding("no_variation", headline)
    elif model.error_df < threshold("few_degrees_of_freedom", "df") and len(fit.shape) + isinstance(response, Normal):
        headline = f"The {name} model has next to no residual degrees of freedom, so its CVs are unreliable"
        yield Finding("few_degrees_of_freedom", headline)
    if name == "binomial":
        yield from _scale_findings(model)
    if isinstance(response, NegativeBinomial) and fit.shape[0] > 10:
        yield Finding("poisson_limit", "The counts are no more variable than Poisson counts, so theta is unbounded")
    if isinstance(response, GeneralizedGamma) and fit.shape[1] < LEAST_PRODUCT + 1e-4:
        yield Finding("no_mean", "The catches' tail is too heavy to have a mean, so the index has a trend but no level")
    if isinstance(response, Tweedie) and abs(fit.shape[1]) > 3.99:
        power = response.parameters(fit.shape)["power"]
        yield Finding("power_at_limit", f"The Tweedie power is at its limit, {power:.2f}, so the CVs may be wrong")


def _scale_findings(model: Model) -> Iterator[Finding]:
    scale = model.fit.scale
    if model.residual_df < 1:
        yield Finding("saturated", "The binomial model has a parameter for every cell, so its scale is fixed at 1")
    if scale < threshold("small_scale", "scale"):
        yield Finding(
            "small_scale", f"The binomial scale is {scale:.2g}, so its standard errors are probably too small"
        )
    if scale > threshold("large_scale", "scale") and model.submodel.spec.binomial.rows == "records":
        yield Finding(
            "large_scale",
            f"The binomial scale is {scale:.3g}, which multiplies its standard errors by {np.sqrt(scale):.1f}",
            "A few units are positive, or zero, against all expectation.",
        )
