"""Notes on a final model and its index, each with a remedy."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from catchrate.errors import listed
from catchrate.spec.model import ModelSpec
from catchrate.stats.design.fixed_terms import term_name
from catchrate.stats.design.frame import Array
from catchrate.stats.diagnostics.second_fit import LARGEST_GAP
from catchrate.stats.families.log_link import NegativeBinomial
from catchrate.stats.families.normal import Normal
from catchrate.stats.families.tweedie import Tweedie
from catchrate.stats.index.estimate import Estimate
from catchrate.stats.models.fitting import Model
from catchrate.stats.models.margins import Conditions
from catchrate.stats.models.type3 import Test
from catchrate.stats.notes import Note

# Presence and absence cannot be overdispersed, so a scale this large comes from a few surprising units.
LARGE_SCALE = 2.0


def model_notes(model: Model, tests: list[Test], statsmodels_gap: float) -> Iterator[Note]:
    name, fit, response = model.submodel.name, model.fit, model.cells.response
    yield from separation_notes(model)
    yield from _covariate_notes(model)
    if statsmodels_gap > LARGEST_GAP:
        message = f"statsmodels' fit of the {name} model differs from catchrate's by {statsmodels_gap:.2g}."
        yield Note("warning", "second_fit", message, "Do not use the index; report this as a bug.", name)
    caught = model.submodel.records.catch
    if name == "positive" and (n_tiny := int((caught < 1e-9 * np.median(caught)).sum())):
        message = f"{n_tiny:,} positive catches are under a billionth of the median, and may be rounding noise."
        yield Note("warning", "tiny_catch", message, "Wrap the catch in round(), so that they count as zeros.", name)
    for term, variance in zip(model.terms.random, fit.variances, strict=False):
        if variance == 0:
            message = f"The variance of '{term_name(term)}' in the {name} model is zero."
            yield Note("note", "variance_at_zero", message, "The fit is valid; the term can be dropped.", name)
    for term, test in zip(model.terms.fixed, tests, strict=True):
        if not test.numerator_df and term != ("year",):
            message = f"'{test.term}' is aliased with other terms of the {name} model and cannot be tested."
            yield Note("note", "aliased_term", message, "The index is not affected; drop one of the terms.", name)
    if isinstance(response, Normal) and fit.scale < 1e-12:
        message = "The positive catch rates have no residual variation, so the CVs leave that source out."
        yield Note("warning", "no_variation", message, "Check the catch and effort, or use negative_binomial.", name)
    elif model.error_df < 3 and len(fit.shape) + isinstance(response, Normal):
        message = f"The {name} model has fewer than 3 residual degrees of freedom, so its CVs are unreliable."
        yield Note("warning", "few_degrees_of_freedom", message, "Use fewer terms.", name)
    if name == "binomial" and model.residual_df < 1:
        message = "The binomial model has a parameter for every cell, so its scale is fixed at 1."
        yield Note("note", "saturated", message, "The fit is valid; rows: records would estimate the scale.", name)
    if name == "binomial" and fit.scale < 0.5:
        message = f"The binomial scale is {fit.scale:.2g}, so its standard errors are probably too small."
        yield Note("warning", "small_scale", message, "Set binomial.scale: fixed or estimator: laplace.", name)
    if name == "binomial" and fit.scale > LARGE_SCALE and model.submodel.spec.binomial.rows == "records":
        message = f"The binomial scale is {fit.scale:.3g}: a few units are positive, or zero, against all expectation."
        yield Note("warning", "large_scale", message, "Check them in residuals, and set binomial.scale: fixed.", name)
    if isinstance(response, NegativeBinomial) and fit.shape[0] > 10:
        message = "The counts are no more variable than Poisson counts, so theta is unbounded."
        yield Note("note", "poisson_limit", message, "The fit is valid and equals a Poisson fit.", name)
    if isinstance(response, Tweedie) and abs(fit.shape[1]) > 3.99:
        message = f"The Tweedie power is at its limit, {response.parameters(fit.shape)['power']:.2f}."
        yield Note("warning", "power_at_limit", message, "Use negative_binomial for counts, or delta_gamma.", name)


def separation_notes(model: Model) -> Iterator[Note]:
    if model.fit.separated is None:
        return
    name, records, found = model.submodel.name, model.submodel.records, []
    is_expected = np.zeros(model.cells.frame.size, dtype=bool)
    for variable in model.design.variables:
        if factor := records.frame.factors.get(variable):
            share = factor.counts(records.is_positive) / factor.counts()
            found += [f"{variable} {level}" for level in factor.levels[(share == 0) | (share == (name == "binomial"))]]
            is_expected |= (share == 0)[model.cells.frame.factors[variable].codes]
    if model.submodel.spec.levels_without_catch == "kept" and is_expected[model.fit.separated].all():
        message = f"Nothing was caught in {listed(found)}, so the {name} model was fitted with bias reduction."
        yield Note("note", "separation", message, "The index is an average over the other levels.", name)
    else:
        where = f" (units are all positive or all zero in {listed(found)})" if found else ""
        message = f"The {name} model shows separation{where}, so Firth's bias reduction was used."
        yield Note("warning", "separation", message, "Merge that level with a neighbour or drop the term.", name)


def _covariate_notes(model: Model) -> Iterator[Note]:
    submodel, terms = model.submodel, set(map(frozenset, model.terms.fixed))
    for name in filter(submodel.bases.__contains__, model.design.variables):
        basis, asked = submodel.bases[name], submodel.spec.covariates[name].spline or 1
        yield from _smooth_notes(model, name)
        if basis.width < asked and not basis.n_penalised:
            message = f"'{name}' has too few values in the {submodel.name} model for a spline with {asked} df."
            yield Note("note", "spline", message, f"It has {basis.width} df, which fit every value.", submodel.name)
        elif basis.has_moved_knots:
            message = f"So many values of '{name}' are tied in the {submodel.name} model that its quantiles coincide."
            yield Note("note", "spline", message, "The knots are at quantiles of the distinct values.", submodel.name)
        for term in model.terms.fixed:
            if name in term and len(term) > 1 and frozenset(term) - {name} not in terms:
                rest = term_name(tuple(other for other in term if other != name))
                message = f"The {submodel.name} model has '{term_name(term)}' without '{rest}'."
                remedy = f"'{rest}' is taken to have no effect at the mean of '{name}', where R takes none at zero."
                yield Note("note", "interaction_alone", message, remedy, submodel.name)


def _smooth_notes(model: Model, name: str) -> Iterator[Note]:
    submodel, cycle = model.submodel, model.submodel.spec.covariates[name].cycle
    values = submodel.finest.covariates[name]
    if cycle and not (values % 1).any() and cycle[0] != 0 and np.isin(cycle, values).all():
        message = f"The cycle of '{name}' makes {cycle[0]:g} and {cycle[1]:g} the same point, and both occur."
        remedy = f"For whole numbers such as months, write cyclic: [{cycle[0] - 0.5:g}, {cycle[1] + 0.5:g}]."
        yield Note("warning", "cycle_ends", message, remedy, submodel.name)
    if cycle and np.ptp(values) > cycle[1] - cycle[0]:
        message = f"'{name}' runs from {values.min():g} to {values.max():g}, more than one turn of its cycle."
        yield Note("warning", "cycle_ends", message, "Check `cyclic` and the covariate's units.", submodel.name)


def condition_notes(model: Model, conditions: Conditions) -> Iterator[Note]:
    for name in sorted(model.submodel.spec.at.keys() - set(model.design.variables)):
        message = f"'{name}' is not a fixed term of the {model.submodel.name} model, so `at` does nothing to that part."
        yield Note("note", "at_unused", message, "Pin the term with `fixed` if it should.", model.submodel.name)
    for name, value in conditions.covariates.items():
        values = model.submodel.finest.covariates[name]
        is_on_a_line = values.ndim == 1 and not model.submodel.spec.covariates[name].cycle
        if name in model.design.variables and is_on_a_line and not values.min() <= value <= values.max():
            message = (
                f"The {model.submodel.name} model is predicted at {name} = {value:.4g}, outside the range of its units "
                f"({values.min():.4g} to {values.max():.4g})."
            )
            remedy = (
                "Name a value within it."
                if name in model.submodel.spec.at
                else "Filter to a range that every period has."
            )
            yield Note("warning", "extrapolation", message, remedy, model.submodel.name)


def index_notes(estimate: Estimate, nominal: pd.DataFrame, spec: ModelSpec) -> Iterator[Note]:
    yield from year_notes(nominal, np.fmax(estimate.presence.link_se, estimate.rate.link_se), spec)
    cases = [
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
    yield from _naming_years(cases)


def _naming_years(cases: list[tuple[str, Array, str, str]]) -> Iterator[Note]:
    for topic, affected, message, remedy in cases:
        if len(affected):
            yield Note("warning", topic, message.format(listed(affected, 30)), remedy)


def year_notes(nominal: pd.DataFrame, link_se: Array, spec: ModelSpec) -> Iterator[Note]:
    years, status = nominal.year.to_numpy(), nominal.status.to_numpy()
    if (nominal.n_positive == nominal.n_units).all():
        message = "No unit has a catch of zero. If the records leave zeros out or blank, a decline is hidden."
        remedy = "List every unit under `units` and the species under `catch`, or write coalesce(..., 0) for blanks."
        yield Note("warning", "no_zeros", message, remedy)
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
    ]
    yield from _naming_years(cases)
    if len(years) == 1:
        yield Note("warning", "one_year", f"Only {years[0]} was sampled, so there is no trend.", "Add other years.")
