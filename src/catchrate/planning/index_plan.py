"""An index's filters, factors and covariates as SQL, with the words that describe them."""

import re
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from catchrate.errors import SpecError
from catchrate.limits import COUNT_NOISE
from catchrate.planning.dataset_plan import DatasetPlanner
from catchrate.planning.exclusions import with_rules
from catchrate.planning.planned_index import (
    ExclusionRule,
    Group,
    IndexPlan,
    PlannedExpression,
    PlannedFactor,
    PlannedVariable,
    PlannedWeights,
)
from catchrate.planning.raw_tables import RawTables
from catchrate.planning.scope import Scope
from catchrate.planning.spatial_plan import SpatialPlanner
from catchrate.readers.columns.column_types import Use
from catchrate.spec import filters
from catchrate.spec.composition import AgeBins, Composition
from catchrate.spec.index import Factor, Index, Span
from catchrate.spec.model import TARGETING, Strata
from catchrate.sql import literal

WITHHELD = "(withheld: it may name a vessel)"
WITHIN_A_YEAR = re.compile(r"\b(month|quarter|week|day|hour|minute)\w*|\bis\s+not\s+null", re.IGNORECASE)
WITHIN_A_STEP = re.compile(r"\b(week|day|hour|minute)\w*|\bis\s+not\s+null", re.IGNORECASE)
SEASONS = ["winter", "spring", "summer", "fall"]
_FILTER_EXPRESSIONS: dict[str, dict[str, str | None]] = {
    "condition": {"where": "condition"},
    "single_value": {"of": "list"},
    "reporting_limit": {"landed": "date", "reported": "date"},
    "limits": {"of": "number"},
    "percentile": {"of": "number"},
    "open_season": {"region": None, "date": "date"},
    "level": {"of": None},
}


class IndexPlanner:
    def __init__(self, name: str, spec: Index, spec_file: Path, dataset: DatasetPlanner) -> None:
        self.name, self.spec, self.dataset, self.units = name, spec, dataset, dataset.units
        self.where = f"{spec_file}: indices.{name}"
        self._spatial = SpatialPlanner(name, spec, spec_file, dataset) if spec.spatial else None
        self._kinds: dict[str, str | None] = {}

    def with_files(self, plan: IndexPlan, raw: RawTables) -> IndexPlan:
        if self._spatial and plan.spatial:
            return replace(plan, spatial=self._spatial.with_files(plan.spatial, self._kinds, raw))
        return plan

    def plan(self) -> IndexPlan:
        spec = self.spec
        needs_vessel = {
            "subset": spec.subset is not None and spec.subset.method != "stephens_maccall",
            "bootstrap": spec.bootstrap is not None and spec.bootstrap.by == "vessel",
        }
        for key, is_needed in needs_vessel.items():
            if is_needed and not self.dataset.vessel:
                raise SpecError(f"{self.where}.{key}: this needs `vessel` in dataset '{spec.dataset}'.")
        catch = self._expression(spec.catch, "catch", "number") if spec.catch else None
        rules = [self._filter(name, rule) for name, rule in spec.filters.items()]
        plan = IndexPlan(
            id=self.name,
            dataset=spec.dataset,
            description=spec.description,
            species=[self.dataset.species_named(name) for name in spec.species],
            species_group=spec.species_group,
            catch=catch,
            life_stages=spec.life_stages,
            raise_to_catch=spec.raise_to_catch,
            count_noise=COUNT_NOISE if spec.family == "negative_binomial" else None,
            time_step=spec.time_step,
            step=self._step(),
            periods=spec.periods,
            strata=self._strata(),
            family=spec.family,
            targeting=spec.targeting,
            subset=spec.subset,
            factors=[self._factor(name, factor) for name, factor in spec.factors.items()],
            covariates=[self._variable("covariates", name, "number") for name in spec.covariates],
            weights=self._weights(),
            needs_vessel=needs_vessel["bootstrap"],
            spatial=self._spatial.plan() if self._spatial else None,
            trip_limit=spec.trip_limit,
            compare_with=spec.compare_with,
            composition=self._composition(),
            is_number_of_catch_rows=self._catch_rows() is not None,
            asks_for_ages=bool(spec.composition and spec.composition.ages),
            findings=self.dataset.findings_under(self.where),
        )
        if spec.strata and next(each for each in plan.factors if each.name == spec.strata.factor).is_vessel:
            raise SpecError(f"{self.where}.strata.factor: it may name a vessel, and strata are published.")
        return with_rules(plan, rules)

    def _refers_to_levels_of(self, factor: str) -> bool:
        spec = self.spec
        has_grid = bool(spec.spatial and spec.spatial.grid.files)
        return factor in spec.at or has_grid or bool(spec.strata and spec.strata.factor == factor)

    def _composition(self) -> Composition | None:
        if (options := self.spec.composition) is None:
            return None
        scope, ages = self._catch_rows() or self.units, AgeBins() if self.dataset.spec.has_ages else None
        number = options.number and scope.sql(options.number, f"{self.where}.composition.number", "number")
        return options.model_copy(update={"number": number, "ages": options.ages or ages})

    def _catch_rows(self) -> Scope | None:
        """If the composition's `number` stands there."""
        number, catch = self.spec.composition and self.spec.composition.number, self.dataset.scopes.get("catch")
        return catch if number and catch and self.spec.has_species and catch.has_columns_of(number) else None

    def _strata(self) -> Strata | None:
        """With its `area` as SQL."""
        if (strata := self.spec.strata) is None or strata.area is None:
            return strata
        return strata.model_copy(update={"area": self._expression(strata.area, "strata.area", "number").sql})

    def _step(self) -> str | None:
        if self.spec.time_step == "year":
            return None
        month = f"({self.dataset.month or f'month({self.dataset.date})'})::double"
        advice = (
            f"', in dataset ' || {literal(self.spec.dataset)} || '. `month` must give a whole number from 1 to 12.'"
        )
        return f"""case
            when {month} % 1 = 0 and {month} between 1 and 12
                then (({month}::integer - 1) * {self.spec.clock.steps_a_year} // 12 + 1)::integer
            when isfinite({month}) then error('A unit has the month ' || printf('%g', {month}) || {advice})
        end"""

    def _expression(self, text: str, key: str, kind: str | None) -> PlannedExpression:
        sql = self.units.sql(text, f"{self.where}.{key}", kind)
        names_vessel = self.dataset.names_a_vessel(self.units.pending[-1].expression.uses)
        return PlannedExpression(sql, names_vessel, WITHHELD if names_vessel else text)

    def _variable(self, block: str, name: str, kind: str | None) -> PlannedVariable:
        variable, self._kinds[name] = self.spec.variables[name], kind
        if self._is_targeting(name):
            return PlannedVariable("null", False, variable.source, name, variable.periods)
        expression = self._expression(variable.source, f"{block}.{name}", kind)
        return PlannedVariable(**vars(expression), name=name, periods=variable.periods)

    def _is_targeting(self, name: str) -> bool:
        return self.spec.targeting is not None and name == TARGETING

    def _weights(self) -> PlannedWeights | None:
        weights = self.spec.weights
        if weights is None or weights.method == "sample_size":
            return None
        kind = "number" if weights.method == "expression" else None
        return PlannedWeights(**vars(self._expression(str(weights.source), "weights", kind)), areas=weights.areas)

    def _filter(self, name: str, rule: filters.Rule) -> ExclusionRule:
        if isinstance(rule, filters.Level) and rule.of in self.spec.factors:
            if self._is_targeting(rule.of):
                raise SpecError(f"{self.where}.filters.{name}: the clusters are found after the filters. Use `at`.")
            is_vessel = self._factor(rule.of, self.spec.factors[rule.of]).is_vessel
            return ExclusionRule("filter", name, WITHHELD if is_vessel else _describe(rule), filter=rule)
        parts = {
            key: self._expression(getattr(rule, key), f"filters.{name}", kind)
            for key, kind in _FILTER_EXPRESSIONS[rule.rule].items()
            if getattr(rule, key) is not None
        }
        if isinstance(rule, filters.Level):
            self.units.mark(self.units.pending[-1].expression.uses, Use(compared={rule.equals.lower()}))
        definition = WITHHELD if any(part.names_vessel for part in parts.values()) else _describe(rule)
        as_sql = rule.model_copy(update={key: part.sql for key, part in parts.items()})
        return ExclusionRule("filter", name, definition, filter=as_sql, chooses_years=self._chooses_years(rule))

    def _chooses_years(self, rule: filters.Rule) -> bool:
        """Whether a filter is on the time alone, so that a year or step that it empties was meant to go."""
        text = rule.where if rule.rule == "condition" else rule.of if rule.rule == "limits" else None
        dataset, is_annual = self.dataset.spec, self.spec.time_step == "year"
        if text is None or (WITHIN_A_YEAR if is_annual else WITHIN_A_STEP).search(text.replace(dataset.year, "")):
            return False
        times = (dataset.year, dataset.date, None if is_annual else dataset.month)
        used, *of_time = (self.units.columns_in(each or "null") for each in (text, *times))
        return bool(used) and used <= set().union(*of_time)

    def _factor(self, name: str, factor: Factor) -> PlannedFactor:
        groups = [
            Group(label, min=group.min, max=group.max) if isinstance(group, Span) else Group(label, group)
            for label, group in (factor.groups or {}).items()
        ]
        is_numeric = factor.breaks or any(group.members is None for group in groups)
        kind = "number" if is_numeric else {"season": "date", "time_of_day": "time", None: None}[factor.form]
        if factor.breaks:
            levels = factor.labels or bin_labels(factor.breaks)
        else:
            levels = {"season": SEASONS, "time_of_day": ["day", "night"], None: list(factor.groups or {})}[factor.form]
        variable = self._variable("factors", name, kind)
        members = {member.lower() for group in groups for member in group.members or ()}
        if "coalesce" not in factor.source.lower() and not self._is_targeting(name):
            self.units.mark(self.units.pending[-1].expression.uses, Use(compared=members))
        return PlannedFactor(
            **vars(variable),
            levels=levels,
            breaks=factor.breaks,
            groups=groups,
            form=factor.form,
            day=factor.day,
            unknown=factor.unknown,
            drops_levels=self.spec.drops_levels_of(name),
            is_vessel=variable.names_vessel and not levels,
            is_named=bool(levels) or self._refers_to_levels_of(name),
        )


def bin_labels(breaks: list[float]) -> list[str]:
    edges = [f"{value:.15g}" for value in breaks]
    return [f"under {edges[0]}", *(f"{low} to under {high}" for low, high in pairwise(edges)), f"{edges[-1]} and over"]


def _describe(rule: filters.Rule) -> str:
    match rule:
        case filters.Condition():
            return rule.where
        case filters.Level():
            return f"{rule.of} is {rule.equals}"
        case filters.SingleValue():
            return f"{rule.of} holds one value" + (f", {rule.equals}" if rule.equals else "")
        case filters.ReportingLimit():
            return f"{rule.reported} is 0 to {rule.days} days after {rule.landed}"
        case filters.Limits():
            bounds = [
                f"{word} {value:g}"
                for word, value in (("at least", rule.min), ("at most", rule.max))
                if value is not None
            ]
            return f"{rule.of} is {' and '.join(bounds)}"
        case filters.Percentile():
            return f"{rule.of} is between its {rule.lower:g} and {rule.upper:g} percentiles"
        case filters.OpenSeason():
            return f"{rule.date} is outside the closed seasons of {rule.species_group}"
