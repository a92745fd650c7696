"""Each submodel's terms in a model with fields, from its fit without them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from catchrate.spec.base import SubmodelName
from catchrate.spec.model import ModelSpec, parse_term
from catchrate.spec.presets import with_keys
from catchrate.stats.design.fixed_terms import term_name
from catchrate.stats.design.frame import Array
from catchrate.stats.design.linalg import Cholesky
from catchrate.stats.design.matrix import AnyBlock
from catchrate.stats.design.records import Records
from catchrate.stats.index.estimate import submodels_of
from catchrate.stats.index.series import PeriodFit
from catchrate.stats.models.fitting import Model, TermsOnCells, fit_terms, terms_on_cells
from catchrate.stats.models.margins import Conditions, why_not_estimable
from catchrate.stats.models.submodel import YEAR, Submodel, Terms
from catchrate.stats.selection.choose import pinned_terms
from catchrate.stats.selection.forward import is_year_interaction
from catchrate.stats.selection.log import Log

# Under separation, an effect that would run off to infinity gets a normal penalty with this SD on the link scale.
STEADYING_SD = 2.5


@dataclass(frozen=True)
class Predictor:
    """One submodel's terms. `plain` is its fit without fields."""

    submodel: Submodel
    terms: Terms
    plain: Model
    conditions: Conditions

    @cached_property
    def on_cells(self) -> TermsOnCells:
        return terms_on_cells(self.submodel, self.terms)

    @cached_property
    def cell_of_unit(self) -> Array:
        return np.asarray(self.on_cells.cells.of_finest[self.submodel.cell_of_unit])

    @property
    def all_random(self) -> list[AnyBlock]:
        return [*self.on_cells.random, *self.on_cells.design.smooths.values()]

    def rows_in(self, records: Records) -> Array:
        return np.searchsorted(records.unit_id, self.submodel.records.unit_id)

    def plain_eta(self, records: Records, elsewhere: float) -> Array:
        """The plain fit's fixed part, as the log of a mean where the link is a log."""
        plain, eta = self.plain, np.full(len(records), elsewhere)
        by_cell = plain.design.matrix.times(plain.fit.coefficients)
        by_cell += plain.fit.scale / 2 if plain.distribution == "lognormal" else 0
        eta[np.searchsorted(records.unit_id, plain.submodel.records.unit_id)] = plain.by_unit(by_cell)
        return eta

    def steadying(self) -> Array:
        """A precision for β that gives each separated effect about STEADYING_SD, and leaves the others alone."""
        own, plain, matrix = self.submodel.records, self.plain, self.on_cells.design.matrix
        is_loose = np.ones(len(own), dtype=bool)
        is_separated = False if plain.fit.separated is None else plain.by_unit(plain.fit.separated)
        is_loose[np.searchsorted(own.unit_id, plain.submodel.records.unit_id)] = is_separated
        if not is_loose.any():
            return np.zeros((matrix.width, matrix.width))
        leverage = matrix.quadratic_forms(Cholesky(matrix.gram(np.bincount(self.cell_of_unit))).inverse())
        return matrix.gram(leverage * np.bincount(self.cell_of_unit, is_loose)) / STEADYING_SD**2


def with_fixed_years(spec: ModelSpec, records: Records) -> ModelSpec:
    """For the fit without fields, which always has them. A pinned term that they would absorb gives way."""
    for name, submodel in submodels_of(records, spec).items() if not spec.has_fixed_years else ():
        if submodel.options.fixed is not None:
            fixed = [YEAR]
            for term in pinned_terms(submodel, Log(name)).fixed:
                fixed += [term] * (not why_not_estimable(submodel, submodel.design([*fixed, term])))
            spec = with_keys(spec, {f"{name}.fixed": list(map(term_name, fixed))})
    return spec


def predictors_of(plain: PeriodFit, spec: ModelSpec) -> list[Predictor]:
    return [_predictor(plain, name, spec) for name in plain.models]


def _predictor(plain: PeriodFit, name: SubmodelName, spec: ModelSpec) -> Predictor:
    model, records, conditions = plain.models[name], plain.records, plain.conditions[name]
    submodel, terms = model.submodel, _with_fields(model, spec)
    if not spec.has_fixed_years:  # A year with no catch, or with nothing else, then has no effect to send to infinity.
        submodel = Submodel(name, records.where(records.is_positive | (name != "positive")), spec)
        is_pinned = submodel.options.fixed is not None
        terms = pinned_terms(submodel, Log(name)) if is_pinned else Terms(terms.without(YEAR).fixed, terms.random)
        model = fit_terms(submodel, Terms(terms.fixed))
    elif spec.delta_link == "poisson" and name == "binomial":
        # Its first predictor acts on the catch too, so the years with only positives need one.
        submodel = Submodel(
            name, records.where((records.year.counts(records.is_positive) > 0)[records.year.codes]), spec
        )
    return Predictor(submodel, terms, model, conditions)


def _with_fields(model: Model, spec: ModelSpec) -> Terms:
    """A year interaction that selection found is what the yearly fields are for, and would take it out of the index."""
    named = [set(parse_term(text)) for text in model.submodel.options.random]
    is_replaced = spec.spatial and spec.spatial.yearly(model.submodel.name) != "none"
    kept = [t for t in model.terms.random if set(t) in named or not (is_replaced and is_year_interaction(t))]
    return Terms(model.terms.fixed, tuple(kept))
