"""An index's filters, factors and covariates as SQL, with the words that describe them."""

import re
from itertools import pairwise
from pathlib import Path

from catchrate.errors import SpecError
from catchrate.limits import COUNT_NOISE
from catchrate.planning.dataset_plan import DatasetPlanner, Plan
from catchrate.planning.exclusions import exclusion_rules
from catchrate.readers.column_types import Use
from catchrate.spec import filters
from catchrate.spec.index import Factor, Index, Span
from catchrate.spec.stored import stored_form

WITHHELD = "(withheld: it may name a vessel)"
WITHIN_A_YEAR = re.compile(r"\b(month|quarter|week|day|hour|minute)\w*|\bis\s+not\s+null", re.IGNORECASE)
SEASONS = ["winter", "spring", "summer", "fall"]
_FILTER_EXPRESSIONS: dict[str, dict[str, str | None]] = {
    "condition": {"where": "condition"},
    "single_value": {"of": "list"},
    "reporting_limit": {"landed": "date", "reported": "date"},
    "limits": {"of": "number"},
    "percentile": {"of": "number"},
    "open_season": {"region": None, "date": "date"},
}


class IndexPlanner:
    def __init__(self, name: str, spec: Index, spec_file: Path, dataset: DatasetPlanner) -> None:
        self.name, self.spec, self.dataset, self.units = name, spec, dataset, dataset.units
        self.where = f"{spec_file}: indices.{name}"

    def plan(self) -> Plan:
        spec = self.spec
        needs_vessel = {
            "subset": spec.subset is not None and spec.subset.method == "top_vessels",
            "bootstrap": spec.bootstrap is not None and spec.bootstrap.by == "vessel",
        }
        for key, is_needed in needs_vessel.items():
            if is_needed and not self.dataset.plan["vessel"]:
                raise SpecError(f"{self.where}.{key}: this needs `vessel` in dataset '{spec.dataset}'.")
        covariates = [
            {"name": name, "periods": covariate.periods, "spline": covariate.spline, "submodels": covariate.submodels}
            | self._expression(covariate.source, f"covariates.{name}", "number")
            for name, covariate in spec.covariates.items()
        ]
        weights = spec.weights if spec.weights and spec.weights.method != "sample_size" else None
        weight_kind = "number" if weights and weights.method == "expression" else None
        plain = {"dataset", "description", "species", "species_group", "life_stages", "raise_to_catch", "subset"}
        plan: Plan = {
            "id": self.name,
            **spec.model_dump(mode="json", include=plain | {"trip_limit", "compare_with", "export", "periods"}),
            "species": [self.dataset.species_named(name) for name in spec.species],
            "catch": spec.catch and self._expression(spec.catch, "catch", "number"),
            "filters": [self._filter(name, rule) for name, rule in spec.filters.items()],
            "factors": [self._factor(name, factor) for name, factor in spec.factors.items()],
            "covariates": covariates,
            "weights": weights
            and {"areas": weights.areas} | self._expression(str(weights.source), "weights", weight_kind),
            "needs_vessel": needs_vessel["bootstrap"],
            "count_noise": COUNT_NOISE if spec.family == "negative_binomial" else None,
            "spec": stored_form(spec),
        }
        rules = exclusion_rules(plan, plan.pop("filters"))
        plan["warnings"] = self.dataset.warnings_under(self.where)
        return plan | {"rules": [rule | {"number": number} for number, rule in enumerate(rules, 1)]}

    def _expression(self, text: str, key: str, kind: str | None) -> Plan:
        sql = self.units.sql(text, f"{self.where}.{key}", kind)
        names_vessel = self.dataset.names_a_vessel(self.units.pending[-1].expression.uses)
        return {"sql": sql, "names_vessel": names_vessel, "definition": WITHHELD if names_vessel else text}

    def _filter(self, name: str, rule: filters.Rule) -> Plan:
        parts = {
            key: self._expression(getattr(rule, key), f"filters.{name}", kind)
            for key, kind in _FILTER_EXPRESSIONS[rule.rule].items()
            if getattr(rule, key) is not None
        }
        definition = WITHHELD if any(part["names_vessel"] for part in parts.values()) else _describe(rule)
        return (
            rule.model_dump()
            | {key: part["sql"] for key, part in parts.items()}
            | {"name": name, "definition": definition, "chooses_years": self._chooses_years(rule)}
        )

    def _chooses_years(self, rule: filters.Rule) -> bool:
        """Whether a filter is on the year or the date alone, so that a year it empties was meant to go."""
        text = rule.where if rule.rule == "condition" else rule.of if rule.rule == "limits" else None
        dataset = self.dataset.spec
        if text is None or WITHIN_A_YEAR.search(text.replace(dataset.year, "")):
            return False
        used, year, date = (self.units.columns_in(each or "null") for each in (text, dataset.year, dataset.date))
        return bool(used) and used <= year | date

    def _factor(self, name: str, factor: Factor) -> Plan:
        groups = [
            {"label": label} | (group.model_dump() if isinstance(group, Span) else {"members": group})
            for label, group in (factor.groups or {}).items()
        ]
        is_numeric = factor.breaks or any("min" in group for group in groups)
        kind = "number" if is_numeric else {"season": "date", "time_of_day": "time", None: None}[factor.form]
        if factor.breaks:
            levels = factor.labels or bin_labels(factor.breaks)
        else:
            levels = {"season": SEASONS, "time_of_day": ["day", "night"], None: list(factor.groups or {})}[factor.form]
        plan = factor.model_dump(mode="json", exclude={"source", "labels"}) | self._expression(
            factor.source, f"factors.{name}", kind
        )
        members = {member.lower() for group in groups for member in group.get("members", ())}
        if "coalesce" not in factor.source.lower():
            self.units.mark(self.units.pending[-1].expression.uses, Use(compared=members))
        return plan | {
            "name": name,
            "levels": levels,
            "drops_levels": self.spec.drops_levels_of(name),
            "groups": groups,
            "is_vessel": plan["names_vessel"] and not levels,
        }


def bin_labels(breaks: list[float]) -> list[str]:
    edges = [f"{value:.15g}" for value in breaks]
    return [f"under {edges[0]}", *(f"{low} to under {high}" for low, high in pairwise(edges)), f"{edges[-1]} and over"]


def _describe(rule: filters.Rule) -> str:
    match rule:
        case filters.Condition():
            return rule.where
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
