"""A fitted component on the grid: each cell's linear predictors, their variances, and how they respond to û and β."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from catchrate.errors import FitError, listed
from catchrate.stats.design.domain import Grid
from catchrate.stats.design.fixed_terms import Setting
from catchrate.stats.design.frame import Array
from catchrate.stats.models.margins import means_at
from catchrate.stats.spatial.geometry.mesh import Located
from catchrate.stats.spatial.model.components import Component, Predictor
from catchrate.stats.spatial.model.laplace import Approximation
from catchrate.stats.spatial.model.latent import Rows
from catchrate.stats.spatial.model.prior import Moments


@dataclass(frozen=True)
class YearOnGrid:
    """By predictor, and then by cell."""

    eta: Array
    variances: Array
    """Under K⁻¹, by two predictors."""
    shift: Array
    """Zt, with t the adjoint: how the records' third derivatives move the mean of η from its mode, times −2."""
    fixed: list[Array]
    random: list[Rows]


@dataclass(frozen=True)
class OnGrid:
    component: Component
    fit: Approximation
    grid: Grid
    located: Located

    def year(self, year: int) -> YearOnGrid:
        component, fit, numbers = self.component, self.fit, range(len(self.component.predictors))
        fixed, random = map(list, zip(*(self._rows(p, year) for p in numbers), strict=True))
        mode, shift = (np.array([(z.values * u[z.columns]).sum(axis=1) for z in random]) for u in (fit.u, fit.adjoint))
        eta = mode + [x @ fit.coefficients[span] for x, span in zip(fixed, component.fixed_spans, strict=True)]
        return YearOnGrid(eta, self._variances[year], shift, fixed, random)

    def _rows(self, p: int, year: int) -> tuple[Array, Rows]:
        """Of X and of Z. Random intercepts are at zero, so Z has the field and the smooths."""
        layout, cells = self.component.layout, self.located.take(self.grid.rows_of(year))
        predictor, n = self.component.predictors[p], len(cells.corners)
        fixed, wiggles = np.hsplit(_design_rows(predictor, self.grid, year), [predictor.on_cells.design.rank])
        first = layout.time.block_of(np.array(year)) * layout.block_size + layout.span(p).start
        smooths = np.tile(layout.end_of_fields + self.component.smooth_coefficients(p), (n, 1))
        columns, values = np.hstack([first + cells.corners, smooths]), np.hstack([cells.weights, wiggles + 0 * smooths])
        return fixed, Rows(columns, values)

    @cached_property
    def _variances(self) -> dict[int, Array]:
        layout, equations, found = self.component.layout, self.fit.equations, {}
        years, shared = self.component.records.year.levels, equations.shared_covariance()
        n_field = len(shared) - layout.n_coefficients
        for block in equations.covariances(shared, Moments(self.fit.prior)):
            touched = equations.pattern.years[block.year].coefficients
            fields, among = np.tril(block.of_fields), shared[np.ix_(n_field + touched, n_field + touched)]
            own = np.block(
                [[fields + np.tril(fields, -1).T, block.with_coefficients], [block.with_coefficients.T, among]]
            )
            unknowns = np.append(
                block.year * layout.block_size + np.arange(layout.block_size), layout.end_of_fields + touched
            )
            for year in years[layout.time.block_of(years) == block.year]:
                rows = [self._rows(p, year)[1] for p in range(layout.n_predictors)]
                rows = [Rows(np.searchsorted(unknowns, each.columns), each.values) for each in rows]
                found[int(year)] = np.array([[_covariances(own, one, other) for other in rows] for one in rows])
        return found


def _covariances(matrix: Array, one: Rows, other: Rows) -> Array:
    entries = matrix.take(one.columns[:, :, None] * len(matrix) + other.columns[:, None, :])
    return np.asarray(np.einsum("ci,ci->c", np.einsum("cij,cj->ci", entries, other.values), one.values))


def _design_rows(predictor: Predictor, grid: Grid, year: int) -> Array:
    """The design's functions for each cell, or one for all. What the grid lacks is catchability, and is held."""
    submodel, design, rows = predictor.submodel, predictor.on_cells.design, grid.rows_of(year)
    along = {"year": Setting(1.0 * (design.frame.factors["year"].levels == year)[None, :])}
    for name in design.variables:
        if name in submodel.spec.at:
            continue
        if name in grid.covariates:
            along[name] = Setting(submodel.bases[name].at(grid.covariates[name][rows]))
        elif name in grid.factors:
            labels, codes = np.unique(grid.factors[name][rows], return_inverse=True)
            is_level = labels[:, None] == design.frame.factors[name].levels
            if not is_level.any(axis=1).all():
                raise FitError(
                    f"spatial.grid has {name} {listed(labels[~is_level.any(axis=1)])}, which the {submodel.name} model "
                    "has no units in. Merge levels, or leave those cells out with `where`."
                )
            along[name] = Setting(1.0 * is_level[codes])
    functions, is_estimable = means_at(submodel, design, along, predictor.conditions)
    if not is_estimable.all():
        raise FitError(
            f"In {year}, the {submodel.name} model cannot predict {(~is_estimable).sum():,} grid cells, as no unit had "
            "their combination of terms. Drop an interaction, or merge levels."
        )
    return functions
