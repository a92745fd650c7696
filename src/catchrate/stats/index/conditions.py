"""The covariate values and factor levels at which each period's index is predicted."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from catchrate.errors import FitError, suggest
from catchrate.findings.catalogue import threshold
from catchrate.spec.model import ModelSpec
from catchrate.spec.presets import with_correction
from catchrate.stats.design.frame import Array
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
    if spec.applies("thin_level"):
        covariates |= barren_means(submodel, covariates)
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
    with_catch = _units_by_level(submodel, name, with_correction(submodel.spec, "thin_level", "never"))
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
    if spec.applies("thin_level"):
        counts = counts * ~is_thin(submodel, name)
    return Counter({level: int(count) for level, count in zip(factor.levels, counts, strict=True) if count})


def is_thin(submodel: Submodel, name: str) -> Array:
    """For each level of a factor. Where many levels have a catch or two, that is the fishery, and none is thin."""
    catches = submodel.records.frame.factors[name].counts(submodel.records.is_positive)
    is_few = (catches > 0) & (catches < threshold("thin_level", "count"))
    return np.asarray(
        is_few & _is_next_to_nothing(catches[is_few].max(initial=0), catches[is_few].sum() / catches.sum())
    )


def barren_means(submodel: Submodel, held: Mapping[str, float]) -> dict[str, float]:
    """For each covariate that would be held where next to nothing is caught, a value where something is."""
    records, found = submodel.records, dict[str, float]()
    if (n_positive := int(records.is_positive.sum())) < 100:
        return found
    for name, values in records.frame.covariates.items():
        if values.ndim == 1 and not submodel.spec.covariates[name].cycle and name not in submodel.spec.at:
            distance = np.abs(values - held.get(name, submodel.bases[name].mean))
            catches = int(records.is_positive[distance <= np.quantile(distance, 0.1)].sum())
            # Just beyond the edge of a range, only the very nearest units show it.
            is_beyond = not records.is_positive[distance <= np.quantile(distance, max(0.02, 10 / n_positive))].any()
            if is_beyond or _is_next_to_nothing(catches, catches / n_positive):
                found[name] = float(np.quantile(values[records.is_positive], 0.5, method="lower"))
    return found


def _is_next_to_nothing(catches: float, share: float) -> bool:
    return catches < threshold("thin_level", "count") and share < threshold("thin_level", "share")
