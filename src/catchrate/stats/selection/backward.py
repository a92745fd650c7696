"""Backward selection by Type 3 F tests."""

from dataclasses import asdict, replace

import numpy as np

from catchrate.errors import FitError
from catchrate.spec.model import Binomial, Term
from catchrate.stats.models.fitting import Model, fit_terms
from catchrate.stats.models.margins import why_not_estimable
from catchrate.stats.models.submodel import YEAR, Submodel, Terms
from catchrate.stats.models.type3 import type3_tests
from catchrate.stats.selection.log import Log, is_close

MOST_UNITS_REMEMBERED = 20_000


def select_backward(submodel: Submodel, candidates: list[str], log: Log) -> tuple[Term, ...]:
    terms = _full_model(submodel, candidates, log)
    # Runs are compared on units with the quasi-binomial scale, whatever the final fit uses.
    binomial = submodel.spec.binomial.model_copy(update={"estimator": "pseudo_likelihood", "rows": "records"})
    for run in range(1, len(terms) + 1):
        model = _fitted(submodel, terms, binomial)
        tests = type3_tests(model)
        p_values = [0.0] + [1.0 if np.isnan(test.p_f) else test.p_f for test in tests[1:]]
        weakest = int(np.argmax(p_values))
        is_final = p_values[weakest] <= submodel.spec.selection.p_to_stay
        for i, test in enumerate(tests):
            is_dropped = i == weakest and not is_final
            log.backward_runs.append({"run": run, "aic": model.fit.aic, **asdict(test), "is_dropped": is_dropped})
        for i, (term, p_value) in enumerate(zip(terms, p_values, strict=True)):
            if (is_final or i == weakest) and is_close(p_value, submodel.spec.selection.p_to_stay):
                log.close_call(term, is_final, p_value)
        if is_final:
            break
        terms = terms[:weakest] + terms[weakest + 1 :]
    return terms


def _fitted(submodel: Submodel, terms: tuple[Term, ...], binomial: Binomial) -> Model:
    """Selection is repeated under other variances, which change the tests but not the fits."""
    key = (terms, binomial.scale if submodel.name == "binomial" else None)
    model = submodel.backward_fits.get(key) or fit_terms(submodel, Terms(terms), binomial)
    if len(submodel.records) <= MOST_UNITS_REMEMBERED:
        submodel.backward_fits[key] = model
    return replace(model, submodel=submodel)


def _full_model(submodel: Submodel, candidates: list[str], log: Log) -> tuple[Term, ...]:
    """Every main effect that the records can support, taken in the spec's order."""
    terms: tuple[Term, ...] = (YEAR,)
    rank = submodel.design(terms).size
    for name in candidates:
        try:
            design = submodel.design((*terms, (name,)))
            if reason := why_not_estimable(submodel, design):
                raise FitError(reason)
            if design.rank >= len(submodel.records):
                raise FitError("it leaves no residual degrees of freedom")
        except FitError as error:
            log.leave_out((name,), str(error), is_serious=True)
            continue
        if design.size == rank:
            log.leave_out((name,), "it is aliased with the terms before it")
        else:
            terms, rank = design.terms, design.size
    return terms
