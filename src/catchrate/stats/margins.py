"""Least-squares means: predictions on the link scale, averaged over the other factors' levels."""

import numpy as np

from catchrate.errors import listed
from catchrate.spec.model import Term
from catchrate.stats.design import Design, Setting, is_estimable, term_name
from catchrate.stats.frame import Array
from catchrate.stats.submodel import Submodel


def average_settings(submodel: Submodel, design: Design, observed: bool) -> dict[str, Setting]:
    """Covariates at their mean, and each factor's levels weighted equally or as observed."""
    settings = {}
    for name in design.variables:
        if name in submodel.bases:
            settings[name] = Setting(submodel.bases[name].at(np.array([submodel.bases[name].mean])))
        else:
            counts = submodel.level_counts[name]
            weights = counts if observed else np.ones(len(counts))
            settings[name] = Setting(weights[None, :] / weights.sum())
    return settings


def means_along(submodel: Submodel, design: Design, name: str, present: Array | None = None) -> tuple[Array, Array]:
    """The functions that give a mean for each level of a factor (or each row of `present`), and which exist."""
    settings = average_settings(submodel, design, submodel.options.margins == "observed")
    settings[name] = Setting(np.eye(len(submodel.level_counts[name])) if present is None else present)
    functions, departure = design.functions(settings)
    return functions, is_estimable(departure)


def why_not_estimable(submodel: Submodel, design: Design) -> str | None:
    """None when every year has a mean; otherwise the years without one and the empty cells to blame."""
    estimable = means_along(submodel, design, "year")[1]
    if estimable.all():
        return None
    years = listed(design.frame.factors["year"].levels[~estimable])
    factors = [name for name in design.variables if name in design.frame.factors]
    suspects: list[Term] = [tuple(name for name in term if name in factors) for term in design.terms if len(term) > 1]
    if not any(_empty_cells(design, term) for term in suspects):
        pairs = [(a, b) for i, a in enumerate(factors) for b in factors[i + 1 :]]
        suspects = [pair for pair in pairs if _is_confounded(submodel, pair)] or list(pairs)
    empty = [f"{term_name(term)} has no units in {cells}" for term in suspects if (cells := _empty_cells(design, term))]
    cause = "; ".join(empty[:3]) or "a covariate is confounded with year"
    return f"no mean can be estimated for {years}: {cause}"


def _is_confounded(submodel: Submodel, pair: Term) -> bool:
    levels = sum(len(submodel.level_counts[name]) for name in pair)
    return submodel.design([(name,) for name in pair]).rank < levels - 1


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
