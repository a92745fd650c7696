"""A fitted component on the grid: each cell's linear predictors, their variances, and how they respond to û and β."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from catchrate.errors import FitError, listed
from catchrate.stats.design.domain import Grid
from catchrate.stats.design.fixed_terms import Setting
from catchrate.stats.design.frame import Array
from catchrate.stats.models.margins import means_at
from catchrate.stats.spatial.model.components import Component
from catchrate.stats.spatial.model.laplace import Approximation
from catchrate.stats.spatial.model.pattern import Rows
from catchrate.stats.spatial.model.predictors import Predictor


@dataclass(frozen=True)
class YearOnGrid:
    """By cell, for the sum of the component's predictors."""

    eta: Array
    variance: Array
    """Under K⁻¹."""
    shift: Array
    """Zt, with t the adjoint: how the records' third derivatives move the mean of η from its mode, times −2."""
    fixed: list[Array]
    """Each predictor's rows of X, or one row for all cells."""
    random: sparse.csr_array


def on_grid(component: Component, fit: Approximation, year: int) -> YearOnGrid:
    grid = component.geometry.grid
    cells = component.geometry.located[1].take(grid.rows_of(year))
    times, fixed, parts = np.full(len(cells.corners), year), [], []
    varying = {name: _varying_value(component, name, year) for name in component.sizes}
    for p, predictor in enumerate(component.predictors):
        straight, wiggles = np.hsplit(_design_rows(predictor, grid, year), [predictor.on_cells.design.rank])
        fixed.append(straight)
        parts.append(component.cell_rows(p, times, cells, varying, wiggles))
    rows = Rows.beside(parts, len(times))
    random = rows.matrix(len(fit.u))
    eta = random @ fit.u + sum(x @ fit.coefficients[span] for x, span in zip(fixed, component.fixed_spans, strict=True))
    # The cells of one triangle have the same unknowns.
    _, samples, triangle = np.unique(cells.triangle, return_index=True, return_inverse=True)
    among = fit.inverse_entries[fit.model.pattern.places(rows.columns[samples, :, None], rows.columns[samples, None])]
    variance = np.einsum("ci,ci->c", np.einsum("cij,cj->ci", among[triangle], rows.values), rows.values)
    return YearOnGrid(eta, variance, random @ fit.adjoint, fixed, random)


def _varying_value(component: Component, name: str, year: int) -> Array:
    if name in component.spec.at:
        return np.array([float(component.spec.at[name])])
    values = component.geometry.grid.covariate(name, year)
    return component.records.frame.covariates[name].mean(keepdims=True) if values is None else values


def _design_rows(predictor: Predictor, grid: Grid, year: int) -> Array:
    """The design's functions for each cell, or one for all. What the grid lacks is catchability, and is held."""
    submodel, design, rows = predictor.submodel, predictor.on_cells.design, grid.rows_of(year)
    along = {"year": Setting(1.0 * (submodel.records.year.levels == year)[None, :])}
    for name in design.variables:
        if name in submodel.spec.at:
            continue
        if (values := grid.covariate(name, year)) is not None:
            along[name] = Setting(submodel.bases[name].at(values))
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
