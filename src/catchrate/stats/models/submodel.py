"""One submodel's records, ready to be fitted with any set of terms."""

from collections.abc import Callable, Iterable, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from catchrate.errors import FitError
from catchrate.spec.base import SubmodelName
from catchrate.spec.model import Covariate, ModelSpec, Term
from catchrate.stats.design.fixed_terms import Design
from catchrate.stats.design.frame import Array, Frame
from catchrate.stats.design.records import Records
from catchrate.stats.design.smooths import Columns, Smooth
from catchrate.stats.design.splines import Basis
from catchrate.stats.families.binomial import Binomial
from catchrate.stats.families.generalized_gamma import GeneralizedGamma
from catchrate.stats.families.log_link import Gamma, LogLink, NegativeBinomial
from catchrate.stats.families.normal import Normal
from catchrate.stats.families.tweedie import Tweedie

YEAR: Term = ("year",)
Response = Normal | Binomial | LogLink
_LOG_LINKS: dict[str, Callable[..., LogLink]] = {
    "gamma": Gamma,
    "generalized_gamma": GeneralizedGamma,
    "negative_binomial": NegativeBinomial,
    "tweedie": Tweedie,
}


@dataclass(frozen=True)
class Terms:
    fixed: tuple[Term, ...]
    random: tuple[Term, ...] = ()

    @property
    def all(self) -> tuple[Term, ...]:
        return self.fixed + self.random

    @property
    def variables(self) -> list[str]:
        return list(dict.fromkeys(name for term in self.all for name in term))

    def plus(self, terms: Iterable[Term]) -> "Terms":
        """An interaction with year joins as a random term."""
        new = [term for term in terms if set(term) not in map(set, self.all)]
        random = tuple(term for term in new if len(term) > 1 and "year" in term)
        return Terms(self.fixed + tuple(term for term in new if term not in random), self.random + random)

    def without(self, term: Term) -> "Terms":
        """And without the interactions that hold it."""
        return Terms(*(tuple(t for t in terms if not set(term) <= set(t)) for terms in (self.fixed, self.random)))

    def __str__(self) -> str:
        fixed = [":".join(term) for term in self.fixed] or ["intercept"]
        return " + ".join(fixed + [f"(1 | {':'.join(term)})" for term in self.random])


@dataclass(frozen=True)
class Cells:
    """Units pooled by their combination of some variables. Pooling loses nothing that the fit needs."""

    frame: Frame
    response: Response
    of_finest: Array
    """For each of the submodel's finest cells, the cell that holds it."""
    sample: Array
    """For each cell, one of the finest cells that it holds."""


class Submodel:
    def __init__(self, name: SubmodelName, records: Records, spec: ModelSpec) -> None:
        # With any other mean, the weights would change the residual variance or the information in a unit.
        records = replace(records, weight=records.weight / records.weight.mean())
        self.name, self.records, self.spec = name, records, spec
        self.options = spec.submodel(name)
        self.bases = {name: _basis(values, spec.covariates[name]) for name, values in records.frame.covariates.items()}
        self.finest, self.cell_of_unit, _ = records.frame.group(records.frame.names)
        self._response = _response(name, records, spec).pooled(self.cell_of_unit, self.finest.size)
        self.shape_start = np.array(() if isinstance(self._response, Normal) else self._response.shape_start)
        self._cells: dict[frozenset[str], Cells] = {}
        self._aliased: dict[frozenset[str], bool] = {}
        self.backward_fits: dict[object, Any] = {}

    def under(self, spec: ModelSpec) -> "Submodel":
        """The same pooled records, for a spec that differs in how they are fitted."""
        other = copy(self)
        other.spec, other.options = spec, spec.submodel(self.name)
        return other

    @cached_property
    def is_weighted(self) -> bool:
        return bool(np.ptp(self.records.weight) > 1e-9)

    @property
    def uses_sandwich(self) -> bool:
        by_area = self.is_weighted and self.records.survey is not None
        cases = {"area_weights": by_area, "any_weights": self.is_weighted, "always": True, "never": False}
        return cases[self.spec.sandwich]

    @property
    def design_effect(self) -> float:
        """Kish's: how far sampling weights inflate a likelihood-ratio statistic. The papers' method ignores it."""
        return float(np.mean(self.records.weight**2)) if self.spec.sandwich in ("any_weights", "always") else 1.0

    def cells(self, variables: Iterable[str]) -> Cells:
        key = frozenset(variables)
        if key not in self._cells:
            if len(self._cells) >= 4:
                del self._cells[next(iter(self._cells))]
            frame, cell, sample = self.finest.group(key)
            self._cells[key] = Cells(frame, self._response.pooled(cell, frame.size), cell, sample)
        return self._cells[key]

    def design(self, fixed: Sequence[Term]) -> Design:
        """The fixed terms' matrix on their own cells."""
        return Design(self.cells(Terms(tuple(fixed)).variables).frame, fixed, self.bases)

    @cached_property
    def trial_bases(self) -> dict[str, Basis]:
        """With fixed columns in place of each smooth."""
        values = self.records.frame.covariates
        return {n: b.for_trials(values[n]) if isinstance(b, Smooth) else b for n, b in self.bases.items()}

    @cached_property
    def level_counts(self) -> dict[str, Array]:
        units = np.bincount(self.cell_of_unit)
        return {name: factor.counts(units) for name, factor in self.finest.factors.items()}

    def is_aliased(self, first: str, second: str) -> bool:
        """Whether one variable's effects cannot all be told from the other's, as when one is nested in it."""
        pair = frozenset((first, second))
        if pair not in self._aliased:
            together = self.design([(first,), (second,)])
            columns = [len(self.level_counts.get(n, ())) or self.bases[n].width for n in pair]
            self._aliased[pair] = together.rank < sum(columns) - (pair <= self.level_counts.keys())
        return self._aliased[pair]

    def is_constant(self, name: str) -> bool:
        if name in self.finest.factors:
            return len(self.finest.factors[name].levels) < 2
        values = self.finest.covariates[name]
        return bool(np.ptp(values, axis=0).max() <= 1e-14 * np.abs(values).max())


def _basis(values: Array, options: Covariate) -> Basis:
    if values.ndim > 1:
        return Columns.holding(values)
    return Smooth.through(values, options.cycle) if options.smooth else Basis.of(values, options.spline)


def _response(name: SubmodelName, records: Records, spec: ModelSpec) -> Response:
    n, weight = len(records), records.weight
    if name == "binomial":
        return Binomial(weight * records.is_positive, weight, np.ones(n), float(np.log(weight).sum()))
    if spec.distribution == "lognormal":
        return Normal(weight, np.log(records.catch / records.effort), 0.0, n, float(np.log(weight).sum()))
    if spec.family == "negative_binomial" and (records.catch % 1).any():
        raise FitError(
            f"The negative binomial needs counts, but a catch is {records.catch[records.catch % 1 > 0][0]:.12g}. "
            "Give the catch in numbers, or use family: tweedie or delta_lognormal."
        )
    return _LOG_LINKS[spec.distribution](records.catch, records.effort, weight, np.arange(n), n)
