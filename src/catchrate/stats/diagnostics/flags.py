"""Notes on a final model and its index, each with a remedy."""

from collections.abc import Iterator

import numpy as np

from catchrate.errors import listed
from catchrate.spec.model import ModelSpec
from catchrate.stats.design import term_name
from catchrate.stats.estimate import Estimate
from catchrate.stats.families import NegativeBinomial, Normal, Tweedie
from catchrate.stats.fitting import Model
from catchrate.stats.frame import Array
from catchrate.stats.notes import Note
from catchrate.stats.type3 import Test


def model_notes(model: Model, tests: list[Test]) -> Iterator[Note]:
    name, fit, response = model.submodel.name, model.fit, model.cells.response
    if fit.is_bias_reduced:
        message = f"The {name} model shows separation{_separating_levels(model)}, so Firth's bias reduction was used."
        yield Note("warning", "separation", message, "Merge that level with a neighbour or drop the term.", name)
    for term, variance in zip(model.terms.random, fit.variances, strict=True):
        if variance == 0:
            message = f"The variance of '{term_name(term)}' in the {name} model is zero."
            yield Note("note", "variance_at_zero", message, "The fit is valid; the term can be dropped.", name)
    for term, test in zip(model.terms.fixed, tests, strict=True):
        if not test.numerator_df and term != ("year",):
            message = f"'{test.term}' is aliased with other terms of the {name} model and cannot be tested."
            yield Note("warning", "aliased_term", message, "The index is not affected; drop one of the terms.", name)
    if isinstance(response, Normal) and fit.scale < 1e-12:
        message = "The positive catch rates have no residual variation, so the CVs leave that source out."
        yield Note("warning", "no_variation", message, "Check the catch and effort, or use negative_binomial.", name)
    elif model.residual_df - sum(model.rank_gains) < 3 and len(fit.shape) + isinstance(response, Normal):
        message = f"The {name} model has fewer than 3 residual degrees of freedom, so its CVs are unreliable."
        yield Note("warning", "few_degrees_of_freedom", message, "Use fewer terms.", name)
    if name == "binomial" and model.residual_df < 1:
        message = "The binomial model has a parameter for every cell, so its scale is fixed at 1."
        yield Note("note", "saturated", message, "The fit is valid; rows: records would estimate the scale.", name)
    if name == "binomial" and fit.scale < 0.5:
        message = f"The binomial scale is {fit.scale:.2g}, so its standard errors are probably too small."
        yield Note("warning", "small_scale", message, "Set binomial.scale: fixed or estimator: laplace.", name)
    if isinstance(response, NegativeBinomial) and fit.shape[0] > 10:
        message = "The counts are no more variable than Poisson counts, so theta is unbounded."
        yield Note("note", "poisson_limit", message, "The fit is valid and equals a Poisson fit.", name)
    if isinstance(response, Tweedie) and abs(fit.shape[1]) > 3.99:
        message = f"The Tweedie power is at its limit, {response.parameters(fit.shape)['power']:.2f}."
        yield Note("warning", "power_at_limit", message, "Use negative_binomial for counts, or delta_gamma.", name)


def _separating_levels(model: Model) -> str:
    records, found = model.submodel.records, []
    for name in model.design.variables:
        if factor := records.frame.factors.get(name):
            share = factor.counts(records.is_positive) / factor.counts()
            found += [f"{name} {level}" for level in factor.levels[(share == 0) | (share == 1)]]
    return f" (units are all positive or all zero in {listed(found)})" if found else ""


def index_notes(estimate: Estimate, status: Array, spec: ModelSpec) -> Iterator[Note]:
    years = estimate.years
    link_se = np.fmax(estimate.presence.link_se, estimate.rate.link_se)
    cases = [
        (
            "no_positives",
            years[status == "no_positives"],
            "No unit was positive in {}: the index is 0 with no CV, and the assessment exports leave it out.",
            "Pool with related species or treat the value as missing.",
        ),
        (
            "all_positive",
            years[status == "all_positive"],
            "Every unit was positive in {}: presence is taken as 1 with no variance.",
            "If this is common, family: negative_binomial or tweedie suits the species better.",
        ),
        (
            "large_standard_error",
            years[link_se > spec.max_link_se],
            "The standard error is implausibly large in {}.",
            "Look for years with few positives or little overlap in factor levels, and use fewer terms.",
        ),
        (
            "bias_correction",
            estimate.fallbacks["bias_correction"],
            "Lo's correction is not positive in {}, so its large-sample form was used.",
            "The mean is poorly determined there; use fewer terms or family: delta_gamma.",
        ),
        (
            "variance",
            estimate.fallbacks["variance"],
            f"The {spec.variance} variance is not positive in {{}}, so the independent one was used.",
            "Set variance: independent.",
        ),
    ]
    for topic, affected, message, remedy in cases:
        if len(affected):
            yield Note("warning", topic, message.format(listed(affected, 30)), remedy)
    if len(years) == 1:
        yield Note("warning", "one_year", f"Only {years[0]} was sampled, so there is no trend.", "Add other years.")
