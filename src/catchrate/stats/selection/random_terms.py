"""Choosing among random year interactions by AIC, BIC and likelihood ratio."""

from scipy.special import chdtrc

from catchrate.errors import FitError
from catchrate.spec.model import Term
from catchrate.stats.design.fixed_terms import term_name
from catchrate.stats.models.fitting import Model, fit_terms
from catchrate.stats.models.submodel import Submodel, Terms
from catchrate.stats.selection.log import Log, Row, is_close


def likelihood_ratio(smaller: float, larger: float) -> tuple[float, float]:
    """The statistic and its p-value for one more variance, from two −2 log-likelihoods."""
    statistic = max(smaller - larger, 0.0)
    return statistic, float(chdtrc(1, statistic))


def keep_those_that_converge(submodel: Submodel, base: Terms, candidates: list[Term], log: Log) -> Terms:
    for term in candidates:
        try:
            base = fit_terms(submodel, _with(base, term)).terms
        except FitError as error:
            log.leave_out(term, str(error))
    return base


def choose_by_tests(submodel: Submodel, base: Terms, candidates: list[Term], log: Log) -> Model:
    """The chosen model, as the spec's own estimator fits it."""
    options = submodel.spec.selection
    comparison = _Comparison(submodel, log)
    first = best = comparison.fit(base)
    comparison.record(first, None, None)
    for term in candidates:
        reference = first if options.against == "base" else best
        try:
            models = comparison.fit(_with(reference[0].terms, term))
        except FitError as error:
            log.leave_out(term, str(error))
            continue
        comparison.record(models, reference, term)
        p_value = likelihood_ratio(reference[0].fit.minus_two_log_likelihood, models[0].fit.minus_two_log_likelihood)[1]
        if is_close(p_value, options.p_to_enter):
            log.close_call(term, p_value < options.p_to_enter, p_value)
        if p_value < options.p_to_enter and comparison.score(models[0]) < comparison.score(best[0]):
            best = models
    for row in log.mixed_models:
        row["is_chosen"] = row["model"] == str(best[0].terms)
    return best[-1]


def _with(terms: Terms, random: Term) -> Terms:
    return Terms(terms.fixed, (*terms.random, random))


class _Comparison:
    """Fits each model by the likelihood that decides, and then by the final estimator if that differs."""

    def __init__(self, submodel: Submodel, log: Log) -> None:
        self.submodel, self.log = submodel, log
        binomial, deciding = submodel.spec.binomial, submodel.spec.selection.binomial_likelihood
        estimators = [deciding, binomial.estimator] if submodel.name == "binomial" else [deciding]
        self.estimators = [binomial.model_copy(update={"estimator": name}) for name in dict.fromkeys(estimators)]

    def fit(self, terms: Terms) -> list[Model]:
        return [fit_terms(self.submodel, terms, options) for options in self.estimators]

    def score(self, model: Model) -> float:
        scores = {"aic": model.fit.aic, "bic": model.bic, "likelihood_ratio": model.fit.minus_two_log_likelihood}
        return scores[self.submodel.spec.selection.criterion]

    def record(self, models: list[Model], references: list[Model] | None, term: Term | None) -> None:
        step = len({row["step"] for row in self.log.mixed_models})
        for i, model in enumerate(models):
            row: Row = {
                "step": step,
                "model": str(model.terms),
                "added_term": term and term_name(term),
                "likelihood": _likelihood_name(model),
                "is_deciding": i == 0,
                "minus_two_log_likelihood": model.fit.minus_two_log_likelihood,
                "aic": model.fit.aic,
                "bic": model.bic,
            }
            if references:
                before = references[i].fit.minus_two_log_likelihood
                row["likelihood_ratio"], row["p_value"] = likelihood_ratio(before, model.fit.minus_two_log_likelihood)
            self.log.mixed_models.append(row)


def _likelihood_name(model: Model) -> str:
    if not model.fit.is_restricted:
        return "ml" if model.submodel.name == "positive" and not len(model.fit.shape) else "laplace"
    return "pseudo_likelihood" if model.submodel.name == "binomial" else "reml"
