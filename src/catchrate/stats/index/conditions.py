"""The covariate values and factor levels at which each period's index is predicted."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from catchrate.errors import FitError, suggest
from catchrate.spec.model import ModelSpec
from catchrate.stats.models.margins import Conditions
from catchrate.stats.models.submodel import Submodel


def conditions_of(submodel: Submodel, in_all_periods: Sequence[Submodel], spec: ModelSpec) -> Conditions:
    """`in_all_periods` holds this submodel and its counterparts in the other periods."""
    peers = in_all_periods if spec.period_means == "common" else [submodel]
    covariates: dict[str, Any] = {}
    levels = {}
    for name in submodel.bases if len(peers) > 1 else ():
        users = [peer for peer in peers if name in peer.bases]
        means, sizes = [user.bases[name].mean for user in users], [len(user.records) for user in users]
        covariates[name] = np.average(means, axis=0, weights=sizes)
    for name in submodel.finest.factors.keys() - {"year"}:
        counts = [_units_by_level(peer, name, spec) for peer in peers if name in peer.finest.factors]
        shared = set.intersection(*map(set, counts)) or set(_units_by_level(submodel, name, spec))
        if len(counts) > 1 or len(shared) < len(submodel.level_counts[name]):
            total, is_observed = sum(counts, Counter[object]()), submodel.options.margins == "observed"
            levels[name] = {level: float(total[level]) if is_observed else 1.0 for level in shared}
    for name, value in spec.at.items():
        if name in submodel.bases:
            covariates[name] = float(value)
        elif name in submodel.finest.factors:
            levels[name] = {_level_named(value, name, submodel): 1.0}
    return Conditions(covariates, levels)


def _level_named(text: str, name: str, submodel: Submodel) -> object:
    with_catch = _units_by_level(submodel, name, submodel.spec)
    for spelling in (str, comparable):
        if found := [level for level in with_catch if spelling(str(level)) == spelling(text)]:
            return found[0]
    raise FitError(
        f"at: the {submodel.name} model has no units with a catch at {name} '{text}'. "
        f"{suggest(text, map(str, with_catch))}"
    )


def comparable(label: str) -> str:
    """Labels match whatever their letter case or leading zeros, as they do in SQL."""
    return re.sub(r"^0*([0-9]+?)(\.0+)?$", r"\1", label.strip().lower())


def _units_by_level(submodel: Submodel, name: str, spec: ModelSpec) -> Counter[object]:
    """A kept level with no catch has an effect of minus infinity, which no average on the link scale can include."""
    factor, counts = submodel.records.frame.factors[name], submodel.level_counts[name]
    if spec.levels_without_catch == "kept":
        counts = counts * (factor.counts(submodel.records.is_positive) > 0)
    return Counter({level: int(count) for level, count in zip(factor.levels, counts, strict=True) if count})
