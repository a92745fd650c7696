"""An index's periods fitted under a spec, and again under others with whatever they can share."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from catchrate.spec.base import SubmodelName
from catchrate.spec.model import ModelSpec, parse_term
from catchrate.stats.design.records import Records
from catchrate.stats.index.conditions import conditions_of
from catchrate.stats.index.estimate import ConditionsBySubmodel, Estimate, estimate, submodels_of
from catchrate.stats.index.periods import (
    ready_to_fit,
    require_enough,
    split_into_periods,
    units_in_levels_without_catch,
)
from catchrate.stats.index.strata import require_matching_strata
from catchrate.stats.models.fitting import Model, fit_final
from catchrate.stats.models.submodel import Submodel
from catchrate.stats.selection.choose import choose_and_fit, refuse_continuous_factors
from catchrate.stats.selection.log import Log

Progress = Callable[[str], None]
Chosen = tuple[Model, Log]


@dataclass(frozen=True)
class PeriodFit:
    records: Records
    models: dict[SubmodelName, Model]
    logs: dict[SubmodelName, Log]
    conditions: ConditionsBySubmodel
    estimate: Estimate


Series = dict[str, PeriodFit]
"""By the period's name."""


class _Period:
    def __init__(self, records: Records) -> None:
        self.all_records, self.without_catch = records, units_in_levels_without_catch(records)
        self._records: dict[frozenset[str], Records] = {}
        self._chosen: dict[tuple[SubmodelName, frozenset[str]], list[Chosen]] = {}

    def _dropped(self, spec: ModelSpec) -> frozenset[str]:
        return frozenset(filter(spec.drops_levels_of, self.without_catch))

    def records(self, spec: ModelSpec) -> Records:
        dropped = self._dropped(spec)
        if dropped not in self._records:
            self._records[dropped] = ready_to_fit(self.all_records, [self.without_catch[name] for name in dropped])
        return self._records[dropped]

    def choose(self, name: SubmodelName, spec: ModelSpec, progress: Progress) -> Chosen | None:
        # Only zeros are ever dropped, so the positive units change only if they share a survey's area with them.
        is_unaffected = name == "positive" and self.all_records.survey is None
        earlier = self._chosen.setdefault((name, frozenset() if is_unaffected else self._dropped(spec)), [])
        submodel = (
            earlier[0][0].submodel.under(spec) if earlier else submodels_of(self.records(spec), spec, [name]).get(name)
        )
        if submodel is None:
            return None
        for model, log in earlier:
            if _options(model.submodel) == _options(submodel):
                return model, log
        progress(f"{'re' * bool(earlier)}fitting the {name} model to {len(submodel.records):,} units")
        earlier.append(_choose_again(submodel, earlier))
        return earlier[-1]


def _options(submodel: Submodel) -> tuple[object, ...]:
    return _scale(submodel), submodel.uses_sandwich, submodel.design_effect, submodel.spec.laplace_variances


def _scale(submodel: Submodel) -> str | None:
    return submodel.spec.binomial.scale if submodel.name == "binomial" else None


def _choose_again(submodel: Submodel, earlier: list[Chosen]) -> Chosen:
    """Forward selection goes by deviances, which the scale does not change."""
    earlier = [each for each in earlier if each[0].submodel.design_effect == submodel.design_effect]
    selection = submodel.spec.selection
    is_settled = selection.method == "forward" and selection.binomial_likelihood == "laplace"
    if not earlier or not (is_settled or submodel.options.fixed is not None):
        log = Log(submodel.name)
        return choose_and_fit(submodel, log), log
    for model, log in earlier:
        if _scale(model.submodel) == _scale(submodel) or model.fit.method in ("laplace", "maximum_likelihood"):
            return replace(model, submodel=submodel), log
    return fit_final(submodel, earlier[0][0].terms), earlier[0][1]


class Fitter:
    """The specs that it is given may differ in the preset's keys only."""

    def __init__(self, periods: dict[str, _Period], progress: Progress) -> None:
        self.periods, self.progress = periods, progress

    @classmethod
    def of(cls, records: Records, spec: ModelSpec, progress: Progress) -> "Fitter":
        return cls({name: _Period(part) for name, part in split_into_periods(records, spec).items()}, progress)

    def up_to(self, period: str, last_year: int) -> "Fitter":
        """On the records that an analyst had at the end of that year."""
        records = self.periods[period].all_records
        earlier = {name: each for name, each in self.periods.items() if each.all_records.year.levels[-1] < last_year}
        return Fitter(earlier | {period: _Period(records.where(records.years <= last_year))}, self.progress)

    def checked_records(self, spec: ModelSpec) -> dict[str, Records]:
        records = {name: period.records(spec) for name, period in self.periods.items()}
        require_enough(records, spec)
        random = {name for name, factor in spec.factors.items() if factor.random}
        random |= {part for name in spec.submodel_names for t in spec.submodel(name).random for part in parse_term(t)}
        for name, each in records.items():
            if spec.submodel_names:
                refuse_continuous_factors(each, random)
            if spec.strata:
                require_matching_strata(self.periods[name].all_records, spec)
        return records

    def fit(self, spec: ModelSpec) -> Series:
        records = self.checked_records(spec)
        chosen: dict[str, dict[SubmodelName, Chosen]] = {}
        for name, period in self.periods.items():
            found = {submodel: period.choose(submodel, spec, self.progress) for submodel in spec.submodel_names}
            chosen[name] = {submodel: choice for submodel, choice in found.items() if choice}
        models = {name: {submodel: model for submodel, (model, _) in its.items()} for name, its in chosen.items()}
        logs = {name: {submodel: log for submodel, (_, log) in its.items()} for name, its in chosen.items()}
        return assembled(records, models, logs, spec)


def assembled(
    records: Mapping[str, Records],
    models: Mapping[str, dict[SubmodelName, Model]],
    logs: Mapping[str, dict[SubmodelName, Log]],
    spec: ModelSpec,
) -> Series:
    """From each period's fitted models."""
    series = {}
    for name, its in models.items():
        conditions = {
            key: conditions_of(model.submodel, [peer[key].submodel for peer in models.values() if key in peer], spec)
            for key, model in its.items()
        }
        result = estimate(records[name].year.levels, its, spec, conditions)
        series[name] = PeriodFit(records[name], its, logs[name], conditions, result)
    return series


def refitted(fit: PeriodFit, records: Records, spec: ModelSpec) -> PeriodFit:
    """The same terms and conditions on other records."""
    submodels = submodels_of(records, spec, fit.models)
    models = {name: fit_final(submodel, fit.models[name].terms) for name, submodel in submodels.items()}
    return replace(
        fit, records=records, models=models, estimate=estimate(records.year.levels, models, spec, fit.conditions)
    )
