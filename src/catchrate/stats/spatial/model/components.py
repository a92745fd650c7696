"""The parts of an index that have separate likelihoods, set up for fitting with fields.

A delta model has two, presence and rate, unless a Poisson link ties them into one.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.linalg import block_diag
from scipy.special import expit

from catchrate.spec.base import SubmodelName
from catchrate.spec.model import ModelSpec
from catchrate.stats.design.frame import Array
from catchrate.stats.design.linalg import Cholesky
from catchrate.stats.design.matrix import AnyBlock
from catchrate.stats.design.records import Records
from catchrate.stats.families.base import Family
from catchrate.stats.families.binomial import Binomial
from catchrate.stats.families.log_link import Gamma, Lognormal, NegativeBinomial
from catchrate.stats.families.tweedie import Tweedie
from catchrate.stats.index.series import PeriodFit
from catchrate.stats.models.fitting import Model, TermsOnCells, terms_on_cells
from catchrate.stats.models.margins import Conditions
from catchrate.stats.models.submodel import Submodel, Terms
from catchrate.stats.spatial.geometry.matern import Elements
from catchrate.stats.spatial.geometry.mesh import Located
from catchrate.stats.spatial.model.laplace import FieldModel
from catchrate.stats.spatial.model.latent import Layout, Pattern, Rows
from catchrate.stats.spatial.model.prior import ANISOTROPY, Name
from catchrate.stats.spatial.model.responses import OnePredictor, PoissonLink, Response
from catchrate.stats.spatial.model.time_structure import TimeStructure

# Under separation, an effect that would run off to infinity gets a normal penalty with this SD on the link scale.
STEADYING_SD = 2.5
_FAMILIES: dict[str, Callable[..., Family]] = {
    "lognormal": Lognormal,
    "gamma": Gamma,
    "negative_binomial": NegativeBinomial,
    "tweedie": Tweedie,
}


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


@dataclass(frozen=True)
class Component:
    predictors: Sequence[Predictor]
    records: Records
    located: Located
    """The records, with the vertices numbered as `elements` has them."""
    elements: Elements
    time: TimeStructure
    is_anisotropic: bool
    held: Mapping[Name, float] = field(default_factory=dict)

    @cached_property
    def random_terms(self) -> list[tuple[int, int, slice]]:
        """For each, its predictor, its place among that one's random terms, and its span of the coefficients."""
        found, start = [], 0
        for p, predictor in enumerate(self.predictors):
            for k, block in enumerate(predictor.all_random):
                found.append((p, k, slice(start, start := start + block.width)))
        return found

    @cached_property
    def fixed_spans(self) -> list[slice]:
        ends = np.cumsum([0, *(predictor.on_cells.design.rank for predictor in self.predictors)])
        return [slice(start, end) for start, end in zip(ends[:-1], ends[1:], strict=True)]

    @property
    def layout(self) -> Layout:
        n_coefficients = self.random_terms[-1][2].stop if self.random_terms else 0
        return Layout(self.time, len(self.predictors), self.elements.n_used, n_coefficients)

    @cached_property
    def model(self) -> FieldModel:
        numbers = range(len(self.predictors))
        names = [Name(kind, p) for p in numbers for kind in ("range", *self.time.parameters)]
        names += [Name("sd", k) for k in range(len(self.random_terms))]
        names += [Name(kind) for kind in ANISOTROPY if self.is_anisotropic]
        stiffness = block_diag(*(predictor.steadying() for predictor in self.predictors))
        return FieldModel(
            response=self._response(),
            fixed=self._fixed,
            pattern=Pattern(self.layout, [self._random_rows(p) for p in numbers]),
            elements=self.elements,
            terms=[span for *_, span in self.random_terms],
            names=[name for name in names if name not in self.held],
            held=dict(self.held),
            steadying=(self.start_coefficients, stiffness) if stiffness.any() else None,
        )

    @cached_property
    def _fixed(self) -> sparse.csr_array:
        blocks = []
        for predictor in self.predictors:
            places = (predictor.rows_in(self.records), predictor.cell_of_unit)
            matrix = predictor.on_cells.design.matrix
            to_cells = sparse.csr_array((np.ones(len(places[0])), places), (len(self.records), matrix.n_rows))
            blocks.append(to_cells @ matrix.sparse())
        return sparse.csr_array(sparse.block_diag(blocks, format="csr"))

    def _random_rows(self, p: int) -> Rows:
        """A record that the predictor does not have, such as a zero in the rate, gets a row of zeros."""
        layout, predictor, n = self.layout, self.predictors[p], len(self.records)
        own, cell = predictor.rows_in(self.records), predictor.cell_of_unit
        first = self.time.block_of(self.records.years) * layout.block_size + layout.span(p).start
        columns, values = [first[:, None] + self.located.corners], [self.located.weights]
        for _, k, span in (term for term in self.random_terms if term[0] == p):
            its_columns, its_values = predictor.all_random[k].entries()
            columns.append(np.tile(layout.end_of_fields + span.start + np.arange(its_columns.shape[1]), (n, 1)))
            values.append(np.zeros(columns[-1].shape))
            columns[-1][own], values[-1][own] = layout.end_of_fields + span.start + its_columns[cell], its_values[cell]
        return Rows(np.hstack(columns), np.hstack(values))

    def smooth_coefficients(self, p: int) -> Array:
        """Where a predictor's smooths stand among the random coefficients."""
        first = len(self.predictors[p].on_cells.random)
        spans = [span for owner, k, span in self.random_terms if owner == p and k >= first]
        return np.concatenate([np.arange(0), *(np.arange(span.start, span.stop) for span in spans)])

    def _response(self) -> Response:
        if len(self.predictors) == 1:
            return OnePredictor(_family(self.predictors[0]))
        year = self.records.year
        is_certain = (year.counts(self.records.is_positive) == year.counts())[year.codes]
        return PoissonLink(_family(self.predictors[1]), self.records.effort, self.records.is_positive, is_certain)

    @cached_property
    def start_coefficients(self) -> Array:
        """Least squares on the plain fits' predictions, which a Poisson link first has to re-express."""
        eta = [predictor.plain_eta(self.records, elsewhere=3.0) for predictor in self.predictors]
        if len(eta) == 2:
            groups = np.log(np.logaddexp(0, eta[0]) / self.records.effort)
            eta = [groups, eta[1] + np.log(expit(eta[0])) - groups]
        return Cholesky((self._fixed.T @ self._fixed).toarray()).solve(self._fixed.T @ np.concatenate(eta))

    @property
    def start_shape(self) -> Array:
        plain = self.predictors[-1].plain
        return np.log([plain.fit.scale]) / 2 if plain.distribution == "lognormal" else plain.fit.shape.clip(-3, 3)


def _family(predictor: Predictor) -> Family:
    records, n = predictor.submodel.records, len(predictor.submodel.records)
    if predictor.submodel.name == "binomial":
        return Binomial(1.0 * records.is_positive, np.ones(n), np.ones(n), 0.0)
    return _FAMILIES[predictor.plain.distribution](records.catch, records.effort, np.ones(n), np.arange(n), n)


def components_of(
    plain: PeriodFit, terms: Mapping[SubmodelName, Terms], spec: ModelSpec, located: Located, elements: Elements
) -> list[Component]:
    """`located` has all of the plain fit's records."""
    records, options = plain.records, spec.spatial
    assert options is not None
    submodels = {name: model.submodel for name, model in plain.models.items()}
    is_tied = spec.delta_link == "poisson" and "binomial" in submodels
    if is_tied:  # Its first predictor acts on the catch too, so the years with only positives need one.
        has_catch = records.year.counts(records.is_positive) > 0
        submodels["binomial"] = Submodel("binomial", records.where(has_catch[records.year.codes]), spec)
    predictors = [Predictor(submodels[n], terms[n], model, plain.conditions[n]) for n, model in plain.models.items()]
    components = []
    for group in [predictors] if is_tied else [[predictor] for predictor in predictors]:
        own = group[0].submodel.records
        time = TimeStructure(own.year.levels, options.field, options.spatiotemporal, spec.clock)
        its_places = located.take(group[0].rows_in(records))
        components.append(Component(group, own, its_places, elements, time, options.anisotropy))
    return components
