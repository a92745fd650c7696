"""Terms that were not fitted, or predicted at, as the spec seems to mean."""

from collections.abc import Iterator

import numpy as np

from catchrate.findings.finding import Finding
from catchrate.stats.design.fixed_terms import term_name
from catchrate.stats.models.fitting import Model
from catchrate.stats.models.margins import Conditions
from catchrate.stats.models.type3 import Test


def term_findings(model: Model, tests: list[Test], conditions: Conditions) -> Iterator[Finding]:
    for term, test in zip(model.terms.fixed, tests, strict=True):
        if not test.numerator_df and term != ("year",):
            headline = f"'{test.term}' is aliased with other terms of the {model.submodel.name} model"
            yield Finding("aliased_term", f"{headline} and cannot be tested")
    for name in filter(model.submodel.bases.__contains__, model.design.variables):
        yield from _cycle_findings(model, name)
        yield from _covariate_findings(model, name)
    yield from _condition_findings(model, conditions)


def _covariate_findings(model: Model, name: str) -> Iterator[Finding]:
    submodel, terms = model.submodel, set(map(frozenset, model.terms.fixed))
    basis, asked = submodel.bases[name], submodel.spec.covariates[name].spline or 1
    if basis.width < asked and not basis.n_penalised:
        headline = f"'{name}' has too few values in the {submodel.name} model for a spline with {asked} df"
        yield Finding("spline", headline, remedy=f"It has {basis.width} df, which fit every value.")
    elif basis.has_moved_knots:
        headline = f"So many values of '{name}' are tied in the {submodel.name} model that its quantiles coincide"
        yield Finding("spline", headline)
    for term in model.terms.fixed:
        if name in term and len(term) > 1 and frozenset(term) - {name} not in terms:
            rest = term_name(tuple(other for other in term if other != name))
            yield Finding(
                "interaction_alone",
                f"The {submodel.name} model has '{term_name(term)}' without '{rest}'",
                f"'{rest}' is taken to have no effect at the mean of '{name}', where R takes none at zero.",
            )


def _cycle_findings(model: Model, name: str) -> Iterator[Finding]:
    cycle, values = model.submodel.spec.covariates[name].cycle, model.submodel.finest.covariates[name]
    if cycle and not (values % 1).any() and cycle[0] != 0 and np.isin(cycle, values).all():
        headline = f"The cycle of '{name}' makes {cycle[0]:g} and {cycle[1]:g} the same point, and both occur"
        remedy = f"For whole numbers such as months, write cyclic: [{cycle[0] - 0.5:g}, {cycle[1] + 0.5:g}]."
        yield Finding("cycle_ends", headline, remedy=remedy)
    if cycle and np.ptp(values) > cycle[1] - cycle[0]:
        headline = f"'{name}' runs from {values.min():g} to {values.max():g}, more than one turn of its cycle"
        yield Finding("cycle_ends", headline)


def _condition_findings(model: Model, conditions: Conditions) -> Iterator[Finding]:
    submodel, spec = model.submodel, model.submodel.spec
    for name in sorted(spec.at.keys() - set(model.design.variables)):
        headline = f"'{name}' is not a fixed term of the {submodel.name} model, so `at` does nothing to that part"
        yield Finding("at_unused", headline)
    for name, value in conditions.covariates.items():
        values = submodel.finest.covariates[name]
        is_on_a_line = name in model.design.variables and values.ndim == 1 and not spec.covariates[name].cycle
        if is_on_a_line and not values.min() <= value <= values.max():
            yield Finding(
                "extrapolation",
                f"The {submodel.name} model is predicted at {name} = {value:.4g}, outside the range of its units",
                f"They run from {values.min():.4g} to {values.max():.4g}.",
                "Name a value within it." if name in spec.at else "Filter to a range that every period has.",
            )
