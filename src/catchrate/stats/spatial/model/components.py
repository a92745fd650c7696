"""The parts of an index that have separate likelihoods, set up for fitting with fields.

A delta model has two, presence and rate, unless a Poisson link ties them into one.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.linalg import block_diag
from scipy.special import expit

from catchrate.spec.base import SubmodelName
from catchrate.spec.model import ModelSpec
from catchrate.stats.design.frame import Array
from catchrate.stats.design.linalg import Cholesky
from catchrate.stats.design.records import Records
from catchrate.stats.families.base import Family
from catchrate.stats.families.binomial import Binomial
from catchrate.stats.families.generalized_gamma import GeneralizedGamma
from catchrate.stats.families.log_link import Gamma, Lognormal, NegativeBinomial
from catchrate.stats.families.tweedie import Tweedie
from catchrate.stats.index.series import PeriodFit
from catchrate.stats.spatial.geometry.mesh import Located
from catchrate.stats.spatial.geometry.placement import Geometry
from catchrate.stats.spatial.model.laplace import FieldModel
from catchrate.stats.spatial.model.layout import ANISOTROPY, RANGES, Block, Fields, Layout, Name
from catchrate.stats.spatial.model.pattern import Pattern, Rows, field_rows
from catchrate.stats.spatial.model.predictors import Predictor, predictors_of
from catchrate.stats.spatial.model.responses import OnePredictor, PoissonLink, Response

_FAMILIES: dict[str, Callable[..., Family]] = {
    "lognormal": Lognormal,
    "gamma": Gamma,
    "generalized_gamma": GeneralizedGamma,
    "negative_binomial": NegativeBinomial,
    "tweedie": Tweedie,
}


@dataclass(frozen=True)
class Component:
    predictors: Sequence[Predictor]
    fields: Sequence[Fields]
    """Of each predictor."""
    records: Records
    located: Located
    """The records, with the vertices numbered as the geometry's elements have them."""
    geometry: Geometry
    times: Array
    """Those that it predicts."""
    spec: ModelSpec

    @property
    def is_anisotropic(self) -> bool:
        return bool(self.spec.spatial and self.spec.spatial.anisotropy)

    @cached_property
    def random_terms(self) -> list[tuple[int, int]]:
        """For each, its predictor, and its place among that one's random terms."""
        return [(p, k) for p, predictor in enumerate(self.predictors) for k in range(len(predictor.all_random))]

    @cached_property
    def fixed_spans(self) -> list[slice]:
        ends = np.cumsum([0, *(predictor.on_cells.design.rank for predictor in self.predictors)])
        return [slice(start, end) for start, end in zip(ends[:-1], ends[1:], strict=True)]

    @cached_property
    def layout(self) -> Layout:
        widths = [self.predictors[p].all_random[k].width for p, k in self.random_terms]
        return Layout(self.fields, self.times, self.spec.clock, self.geometry.elements, widths)

    @cached_property
    def sizes(self) -> dict[str, float]:
        """Each varying covariate is divided by its own, so that its field's SD is on the scale of the others."""
        covariates, names = self.records.frame.covariates, {name for its in self.fields for name in its.varying}
        return {name: float(np.sqrt(np.mean(covariates[name] ** 2))) or 1.0 for name in names}

    @cached_property
    def model(self) -> FieldModel:
        names = [name for p, its in enumerate(self.fields) for name in its.parameters(p)]
        names += [Name(kind) for kind in ANISOTROPY if self.is_anisotropic and any(n.kind in RANGES for n in names)]
        stiffness = block_diag(*(predictor.steadying() for predictor in self.predictors))
        rows = [self._record_rows(p) for p in range(len(self.predictors))]
        return FieldModel(
            response=self.response(self.spec.distribution),
            fixed=self._fixed,
            pattern=Pattern(self.layout, rows, self._reach_of_grid()),
            names=names + [block.sd for block in self.layout.terms],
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

    def _record_rows(self, p: int) -> Rows:
        """A record that the predictor does not have, such as a zero in the rate, has zeros for its random terms."""
        predictor, n = self.predictors[p], len(self.records)
        own, cell = predictor.rows_in(self.records), predictor.cell_of_unit
        covariates = {name: self.records.frame.covariates[name] / size for name, size in self.sizes.items()}
        parts = field_rows(self.layout, p, self.records.years, self.located, covariates)
        for term, block in zip(predictor.all_random, self.terms_of(p), strict=True):
            columns, values = term.entries()
            part = Rows(np.tile(block.start + np.arange(columns.shape[1]), (n, 1)), np.zeros((n, columns.shape[1])))
            part.columns[own], part.values[own] = block.start + columns[cell], values[cell]
            parts.append(part)
        return Rows.beside(parts, n)

    def cell_rows(self, p: int, times: Array, cells: Located, covariates: Mapping[str, Array], wiggles: Array) -> Rows:
        """Random intercepts are at zero there, so Z has the fields, the walk and the smooths."""
        scaled, n = {name: covariates[name] / size for name, size in self.sizes.items()}, len(times)
        smooths = np.tile(self.smooth_coefficients(p), (n, 1))
        parts = [*field_rows(self.layout, p, times, cells, scaled), Rows(smooths, wiggles + 0 * smooths)]
        return Rows.beside(parts, n)

    def _reach_of_grid(self) -> Rows:
        """One cell of each triangle, at every time."""
        cells = self.geometry.located[1]
        samples = np.unique(cells.triangle, return_index=True)[1]
        times, cells = np.repeat(self.times, len(samples)), cells.take(np.tile(samples, len(self.times)))
        ones = dict.fromkeys(self.sizes, np.ones(1))
        parts = [self.cell_rows(p, times, cells, ones, np.ones(1)) for p in range(len(self.predictors))]
        return Rows.beside(parts, len(times))

    def terms_of(self, p: int) -> list[Block]:
        return [block for block, (owner, _) in zip(self.layout.terms, self.random_terms, strict=True) if owner == p]

    def smooth_coefficients(self, p: int) -> Array:
        """Where a predictor's smooths stand among the unknowns."""
        blocks = self.terms_of(p)[len(self.predictors[p].on_cells.random) :]
        return np.concatenate([np.arange(0), *(block.start + np.arange(block.width) for block in blocks)])

    def response(self, distribution: str, ignored: Array | None = None) -> Response:
        """With that family for the rate, in which the catches of the `ignored` units count for nothing."""
        last, n = self.predictors[-1].submodel, len(self.predictors[-1].submodel.records)
        if last.name == "binomial":
            return OnePredictor(Binomial(1.0 * last.records.is_positive, np.ones(n), np.ones(n), 0.0))
        weight = 1.0 - np.isin(last.records.unit_id, [] if ignored is None else ignored)
        family = _FAMILIES[distribution](last.records.catch, last.records.effort, weight, np.arange(n), n)
        if len(self.predictors) == 1:
            return OnePredictor(family)
        year = self.records.year
        is_certain = (year.counts(self.records.is_positive) == year.counts())[year.codes] & self.spec.has_fixed_years
        return PoissonLink(family, self.records.effort, self.records.is_positive, is_certain)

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


def fields_asked_for(spec: ModelSpec, submodel: SubmodelName) -> Fields:
    options = spec.spatial
    assert options is not None
    varying, has_walk = spec.varying_in(submodel), options.year_effect == "random_walk"
    return Fields(options.has_field(submodel), options.yearly(submodel), varying, options.share_range, has_walk)


def components_of(plain: PeriodFit, spec: ModelSpec, geometry: Geometry) -> list[Component]:
    """`geometry` has all of the plain fit's records."""
    predictors, components = predictors_of(plain, spec), []
    for group in [predictors] if spec.delta_link == "poisson" else [[predictor] for predictor in predictors]:
        own, fields = group[0].submodel.records, [fields_asked_for(spec, each.submodel.name) for each in group]
        times = own.year.levels if spec.has_fixed_years else geometry.times
        located = geometry.located[0].take(group[0].rows_in(plain.records))
        components.append(Component(group, fields, own, located, geometry, times, spec))
    return components
