"""Least-squares means: predictions on the link scale, averaged over the other factors' levels."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from catchrate.errors import listed
from catchrate.spec.model import Term
from catchrate.stats.design.fixed_terms import Design, Setting, is_estimable, term_name
from catchrate.stats.design.frame import Array
from catchrate.stats.models.submodel import Submodel


@dataclass(frozen=True)
class Conditions:
    """Where a mean is predicted, for the variables at which that is not the submodel's own average."""

    covariates: Mapping[str, float] = field(default_factory=dict)
    levels: Mapping[str, Mapping[object, float]] = field(default_factory=dict)
    """A factor's weights by level. A level that is not listed has none."""


OWN_AVERAGE = Conditions()


def average_settings(
    submodel: Submodel, design: Design, observed: bool, conditions: Conditions = OWN_AVERAGE
) -> dict[str, Setting]:
    """Covariates at their mean, and each factor's levels weighted equally or as observed."""
    settings = {}
    for name in design.variables:
        if basis := design.bases.get(name):
            value = conditions.covariates.get(name)
            is_named = name in submodel.spec.at and value is not None
            settings[name] = Setting(basis.at(np.array([value])) if is_named else basis.average(value))
            continue
        counts = submodel.level_counts[name]
        weights = counts if observed else np.ones(len(counts))
        if name in conditions.levels:
            chosen = np.array([conditions.levels[name].get(level, 0) for level in design.frame.factors[name].levels])
            weights = chosen if chosen.any() else weights
        settings[name] = Setting(weights[None, :] / weights.sum())
    return settings


def means_along(
    submodel: Submodel, design: Design, name: str, present: Array | None = None, conditions: Conditions = OWN_AVERAGE
) -> tuple[Array, Array]:
    """The functions that give a mean for each level of a factor (or each row of `present`), and which exist."""
    along = {name: Setting(np.eye(len(submodel.level_counts[name])) if present is None else present)}
    return means_at(submodel, design, along, conditions)


def means_at(
    submodel: Submodel, design: Design, along: Mapping[str, Setting], conditions: Conditions
) -> tuple[Array, Array]:
    """The same for any settings of some variables. The others are averaged over, or held at the `conditions`."""
    observed = submodel.options.margins == "observed"
    settings, along = average_settings(submodel, design, observed, conditions), dict(along)
    functions, departure = design.functions(settings | along)
    if not is_estimable(departure).all():
        for group in _aliased_groups(submodel, design):
            settings |= _settings_that_occur_together(submodel, design, group, settings, observed)
        functions, departure = design.functions(settings | along)
    return functions, is_estimable(departure)


def _aliased_groups(submodel: Submodel, design: Design) -> list[set[str]]:
    groups: list[set[str]] = []
    for pair in combinations((name for name in design.variables if name != "year"), 2):
        if submodel.level_counts.keys() & pair and _is_aliased(submodel, *pair):
            touched = [group for group in groups if group & set(pair)]
            groups = [group for group in groups if group not in touched] + [set(pair).union(*touched)]
    return groups


def _is_aliased(submodel: Submodel, first: str, second: str) -> bool:
    return not submodel.is_constant(first) and not submodel.is_constant(second) and submodel.is_aliased(first, second)


def _settings_that_occur_together(
    submodel: Submodel, design: Design, group: set[str], settings: Mapping[str, Setting], observed: bool
) -> dict[str, Setting]:
    """Average over the combinations that exist: equally over regions, then over the areas in each, as emmeans does.

    A covariate that belongs to a factor's levels, such as a vessel's length, follows those levels.
    """
    cells = submodel.cells(group)
    frame = cells.frame
    factors = sorted(frame.factors, key=lambda name: len(frame.factors[name].levels))
    is_used = np.all([settings[name].present[0][frame.factors[name].codes] > 0 for name in factors], axis=0)
    weight = is_used * np.bincount(cells.of_finest, np.bincount(submodel.cell_of_unit))
    if not weight.any():
        return {}
    if not observed:
        share, parent = 1.0 * is_used, np.zeros(frame.size, dtype=np.intp)
        for depth in range(1, len(factors) + 1):
            branch, _ = frame.combinations(factors[:depth])
            siblings = np.bincount(parent[is_used][np.unique(branch[is_used], return_index=True)[1]], None, frame.size)
            share, parent = share / siblings.clip(1)[parent], branch
        weight = share * weight / np.bincount(parent, weight).clip(1)[parent]
    weight = weight / weight.sum()
    together = {name: Setting(frame.factors[name].counts(weight)[None, :]) for name in factors}
    return together | {
        name: Setting(weight[None, :] @ design.bases[name].at(values)) for name, values in frame.covariates.items()
    }


def why_not_estimable(submodel: Submodel, design: Design, conditions: Conditions = OWN_AVERAGE) -> str | None:
    """None when every year has a mean; otherwise the years without one and what is to blame."""
    estimable = means_along(submodel, design, "year", conditions=conditions)[1]
    if estimable.all():
        return None
    years = listed(design.frame.factors["year"].levels[~estimable])
    return f"no mean can be estimated for {years}: {'; '.join(_causes(submodel, design)[:3])}"


def _causes(submodel: Submodel, design: Design) -> list[str]:
    others = [name for name in design.variables if name != "year"]
    crossed = [tuple(name for name in term if name in design.frame.factors) for term in design.terms]
    with_year = [name for name in others if _is_aliased(submodel, "year", name)]
    suspects = [term for term in crossed if _empty_cells(design, term)]
    suspects = suspects or [("year", name) for name in with_year if name in design.frame.factors]
    causes = [f"{term_name(term)} has no units in {_empty_cells(design, term)}" for term in suspects]
    causes += [f"'{name}' is confounded with year" for name in with_year if name in submodel.bases]
    slopes = [term for term, factors in zip(design.terms, crossed, strict=True) if factors and factors != term]
    unmeasured = [f"a covariate of '{term_name(term)}' has too few values within some level" for term in slopes]
    return causes or unmeasured or [f"{listed(others)} together are confounded with year or with each other"]


def _empty_cells(design: Design, term: Term) -> str:
    if len(term) < 2:
        return ""
    factors = [design.frame.factors[name] for name in term]
    seen = np.zeros([len(factor.levels) for factor in factors], dtype=bool)
    seen[tuple(factor.codes for factor in factors)] = True
    cells = (
        " × ".join(str(factor.levels[code]) for factor, code in zip(factors, cell, strict=True))
        for cell in np.argwhere(~seen)
    )
    return listed(f"({cell})" for cell in cells)
