"""Cross-examine an index: refit it under the other preset, and with or without the terms that were close calls."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace

import pandas as pd

from catchrate.errors import listed
from catchrate.findings.catalogue import threshold
from catchrate.findings.finding import WHOLE_SERIES
from catchrate.spec.base import SubmodelName
from catchrate.spec.model import ModelSpec
from catchrate.spec.presets import Choice, with_keys
from catchrate.stats.design.fixed_terms import term_name
from catchrate.stats.design.frame import Array
from catchrate.stats.diagnostics.alternatives import Alternative, measured
from catchrate.stats.diagnostics.fitted import Fitted
from catchrate.stats.diagnostics.movement import CV_TOO_SMALL, Yearly
from catchrate.stats.index.series import Fitter, Series
from catchrate.stats.index.strata import is_of_strata
from catchrate.stats.index.uncertainty import from_formulas, from_replicates
from catchrate.stats.selection.forward import is_year_interaction
from catchrate.stats.selection.log import CloseCall


@dataclass
class CrossExamination:
    """The keys are judged on the fit before its corrections, so that each difference has one cause."""

    fitter: Fitter
    plain: Fitted
    final: Fitted
    replicates: Mapping[str, Array]
    """The bootstrap's, by period. They are not drawn again, so other choices leave a bootstrap's CVs as they are."""
    found: Collection[str]
    """The codes of the troubles that were found."""

    def __post_init__(self) -> None:
        self.series, self.spec = self.plain.series, self.plain.spec

    def run(self) -> list[Alternative]:
        return [*self._presets(), *self._variance_function(), *self._close_calls()]

    def _presets(self) -> Iterator[Alternative]:
        """Only a departure from the recommended method can be a fault, and only if the departures do not cancel."""
        spec = self.spec
        departures = [choice for choice in spec.choices if self._departs(choice)]
        mended = {choice.key: choice.recommended for choice in departures}
        singly = [self._with_key(choice) for choice in departures]
        remedy = f"Set {listed(each.name for each in singly)}." if singly else ""
        opening = "The method is the papers' one; the recommended method"
        together = self._with_keys(Alternative("preset: recommended", "preset", opening, "", remedy), mended)
        if together.size > 1:
            culprits = [each for each in singly if each.size > 1]
            together.is_warning = not culprits
            together.cause = max(singly, key=lambda each: each.size).cause
            for each in culprits:
                each.is_warning = True
        if spec.preset == "papers" or departures:
            yield together
        if spec.preset == "recommended":
            papers = {choice.key: choice.papers for choice in spec.choices}
            other = Alternative("preset: papers", "preset", "The papers' method", "", "The recommended method stands.")
            yield self._with_keys(other, papers, self.final)
        yield from singly

    def _departs(self, choice: Choice) -> bool:
        """Whether the spec has another value than the recommended one, in a key that could matter to it."""
        spec, models = self.spec, [model for period in self.series.values() for model in period.models.values()]
        matters = {
            "variance": "binomial" in spec.submodel_names and not (spec.bootstrap or spec.strata),
            "positive.lo_df": any(model.distribution == "lognormal" and model.random for model in models),
            "binomial.scale": any(model.submodel.name == "binomial" for model in models),
            "levels_without_catch": any(period.without_catch for period in self.fitter.periods.values()),
            "period_means": len(self.series) > 1,
            "sandwich": any(model.submodel.is_weighted and not model.submodel.uses_sandwich for model in models),
            "laplace_variances": any(model.fit.method == "laplace" for model in models),
            "bootstrap.random_effects": any(model.random for model in models),
        }
        return choice.value_in(spec) != choice.recommended and matters[choice.key]

    def _with_key(self, choice: Choice) -> Alternative:
        name = f"{choice.key}: {choice.recommended}"
        is_papers = choice.value_in(self.spec) == choice.papers
        cause = f"As it stands, {choice.cause}." * is_papers
        opening = f"{choice.doubt}; mending that" if is_papers else f"The recommended `{choice.key}`"
        alternative = Alternative(name, "key", opening, cause, f"Set {name}, as preset: recommended does.")
        return self._with_keys(alternative, {choice.key: choice.recommended})

    def _variance_function(self) -> Iterator[Alternative]:
        """A sandwich also shows whether the units vary more than the family allows."""
        models = self.plain.models
        is_told = self.spec.bootstrap or {"wrong_family", "changing_spread", "clustered_units"} & set(self.found)
        if is_told or any(model.submodel.is_weighted or model.submodel.uses_sandwich for model in models.values()):
            return

        def refit() -> Yearly:
            under = {
                place: model.submodel.under(with_keys(model.submodel.spec, {"sandwich": "always"}))
                for place, model in models.items()
            }
            return self.plain.with_models(
                {place: replace(models[place], submodel=under[place]) for place in models}
            ).yearly

        opening = "The catches vary more than the model allows; allowing for that"
        remedy = "Try another family, or set sandwich: always."
        alternative = measured(
            Alternative("sandwich: always", "key", opening, "", remedy), self.plain.yearly, refit, True
        )
        if alternative.movement and alternative.movement.judged_ratios[0] < CV_TOO_SMALL:
            alternative.is_warning, alternative.cause = True, "The model's variance does not describe the catches."
        yield alternative

    def _with_keys(self, alternative: Alternative, values: Mapping[str, str], own: Fitted | None = None) -> Alternative:
        spec, own = with_keys(self.spec, values), own or self.plain
        is_noisy = bool(spec.bootstrap) or (spec.sandwich != self.spec.sandwich and self._changes_variance(spec))
        before = self._yearly(own.series, own.spec)
        return measured(alternative, before, lambda: self._yearly(self.fitter.fit(spec), spec), is_noisy)

    def _changes_variance(self, spec: ModelSpec) -> bool:
        submodels = [model.submodel for period in self.series.values() for model in period.models.values()]
        return any(each.under(spec).uses_sandwich != each.uses_sandwich for each in submodels)

    def _close_calls(self) -> Iterator[Alternative]:
        for period, fit in self.final.series.items():
            for name, log in fit.logs.items():
                for call in log.close_calls:
                    if alternative := self._close_call(period, name, call):
                        yield alternative

    def _close_call(self, period: str, name: SubmodelName, call: CloseCall) -> Alternative | None:
        terms, called = self.final.models[period, name].terms, listed(f"'{term_name(term)}'" for term in call.terms)
        is_in = all(term in terms.all for term in call.terms)
        if is_in != call.is_in:
            return None  # It passed one test and then clearly failed another, or a correction kept it.
        if is_of_strata(call.terms[0], self.spec):
            return None  # It is in whatever selection said.
        other = terms.without(call.terms[0]) if is_in else terms.plus(call.terms)
        where = f"the {name} model" + f" of period {period}" * (period != WHOLE_SERIES)
        keys = f"{name}.fixed" + f" and {name}.random" * any(map(is_year_interaction, call.terms))
        remedy = f"Decide from what is known of the fishery, and pin the terms with {keys}."
        title = f"{'without' if is_in else 'with'} {called} in {where}"
        alternative = Alternative(title, "term", call.opening(name), call.verdict, remedy, period, name)
        measured(alternative, self.final.yearly, lambda: self.final.with_terms({(period, name): other}).yearly, False)
        if movement := alternative.movement:
            # A term that the records support belongs in the model, and `marginal_term` says so if it is not. One year
            # interaction in twenty is significant by chance, and as a random term it then widens the CVs by a quarter.
            is_open = call.p_value > threshold("marginal_term", "p") and "confounded_term" not in self.found
            alternative.is_warning = is_open and movement.trend_size > 1
        return alternative

    def _yearly(self, series: Series, spec: ModelSpec) -> Yearly:
        parts = []
        for name, fit in series.items():
            part = Yearly.of(fit.estimate.years, fit.estimate.index, from_formulas(fit.estimate, spec))
            if name in self.replicates:
                own = self.final.series[name]
                drawn = from_replicates(own, self.replicates[name], spec, [])[0]
                cv, se = (
                    pd.Series(values, own.estimate.years).reindex(part.years).to_numpy()
                    for values in (drawn.cv, drawn.centred_log_se)
                )
                part = replace(part, cv=cv, relative_se=se)
            parts.append(part)
        return Yearly.joined(parts)
