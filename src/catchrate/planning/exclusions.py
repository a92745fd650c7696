"""The rules by which units leave an index, in the order that they apply."""

from collections.abc import Iterator
from dataclasses import replace

from catchrate.planning.planned_index import ExclusionRule, IndexPlan
from catchrate.spec.model import TARGETING


def with_rules(index: IndexPlan, filters: list[ExclusionRule]) -> IndexPlan:
    rules = [*filters, *_missing_values(index), *_subset(index), *_levels_without_catch(index)]
    return replace(index, rules=[replace(rule, number=number) for number, rule in enumerate(rules, 1)])


def _missing_values(index: IndexPlan) -> Iterator[ExclusionRule]:
    def known(column: str, name: str, definition: str, periods: list[str] | None = None) -> ExclusionRule:
        return ExclusionRule("missing", name, definition, column=column, periods=periods)

    def above_zero(column: str, words: str) -> ExclusionRule:
        rule = known(column, f"{column} not above zero", f"the {words} is known and above zero")
        return replace(rule, needs_above_zero=True)

    yield known("year", "missing year", "the year is known")
    if index.step:
        yield known("step", "missing month", "the month is known")
    if index.periods:
        yield known("period", "outside the periods", "the year lies in one of the periods")
    yield known("catch", "missing catch", "the amount caught is known")
    for kind, variables in (("factor", index.factors), ("covariate", index.covariates)):
        for number, variable in enumerate(variables, 1):
            if not (index.targeting and variable.name == TARGETING):
                name = variable.name
                yield known(f"{kind}_{number}", f"missing {name}", f"{name} is known", variable.periods)
    if index.spatial:
        yield known("position", "missing position", "the position is known")
    yield above_zero("effort", "effort")
    if index.weights:
        yield above_zero("weight", "prior weight")
    if index.needs_vessel:
        yield known("vessel", "vessel not known", "the vessel is known, for the bootstrap")


def _subset(index: IndexPlan) -> Iterator[ExclusionRule]:
    if subset := index.subset:
        definitions = {
            "stephens_maccall": "its species composition makes the target likely",
            "top_vessels": f"its vessel's mean CPUE is above percentile {subset.percentile:g}",
            "core_fleet": f"its vessel fished {subset.min_units} or more times in each of {subset.min_years} years",
        }
        yield ExclusionRule("subset", f"{subset.method} subset", definitions[subset.method])


def _levels_without_catch(index: IndexPlan) -> Iterator[ExclusionRule]:
    for number, factor in enumerate(index.factors, 1):
        if factor.drops_levels:
            definition = f"some unit at its level of {factor.name} is positive"
            yield ExclusionRule("level", f"{factor.name} level without catch", definition, column=f"factor_{number}")
