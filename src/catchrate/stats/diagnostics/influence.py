"""Each term's effects, and how the changing mix of its levels moves the catch rate (Bentley et al. 2012)."""

import numpy as np
import pandas as pd

from catchrate.stats.design.frame import Array, quantile_bins
from catchrate.stats.models.fitting import Model
from catchrate.stats.models.margins import means_along

MOST_LEVELS_TABULATED = 200
POINTS_ON_A_CURVE = 61


def influence_tables(model: Model) -> dict[str, pd.DataFrame]:
    """Effects are least-squares means on the link scale, less their average over the submodel's units."""
    frame, year = model.submodel.finest, model.submodel.finest.factors["year"]
    units = np.bincount(model.submodel.cell_of_unit)
    effects, influence, spread = [], [], []
    variables = [(name, None) for name in model.design.variables if name != "year"]
    random = [
        (term[0], values) for term, values in zip(model.terms.random, model.fit.effects, strict=False) if len(term) == 1
    ]
    for name, random_effects in [*variables, *random]:
        if name in frame.factors:
            codes, labels = frame.factors[name].codes, [str(level) for level in frame.factors[name].levels]
        else:
            codes, labels = quantile_bins(frame.covariates[name])
        counts = np.bincount(codes, units, len(labels))
        if random_effects is None:
            effect, se, by_cell = _fixed_effects(model, name, codes, counts, units)
        else:
            effect = random_effects - np.average(random_effects, weights=counts)
            se, by_cell = np.full(len(effect), np.nan), effect[codes]
        order = np.arange(1, len(labels) + 1)
        columns = {"variable": name, "level": labels, "level_order": order, "n_units": counts.astype(int)}
        effects.append(pd.DataFrame(columns | {"effect": effect, "se": se})[counts > 0])
        by_year = year.counts(units * by_cell) / year.counts(units)
        influence.append(pd.DataFrame({"variable": name, "year": year.levels, "influence": np.exp(by_year)}))
        if len(labels) <= MOST_LEVELS_TABULATED:
            table = np.bincount(year.codes * len(labels) + codes, units, len(year.levels) * len(labels))
            in_year, level = np.divmod(np.flatnonzero(table), len(labels))
            columns = {"variable": name, "year": year.levels[in_year], "level": np.array(labels)[level]}
            spread.append(pd.DataFrame(columns | {"level_order": level + 1, "n_units": table[table > 0].astype(int)}))
    tables = {"term_effects": effects, "term_influence": influence, "term_distributions": spread}
    tables["smooth_effects"] = [_curve(model, name) for name in model.design.smooths]
    return {name: pd.concat(parts) for name, parts in tables.items() if parts}


def _curve(model: Model, name: str) -> pd.DataFrame:
    submodel, values = model.submodel, model.submodel.records.frame.covariates[name]
    low, high = submodel.spec.covariates[name].cycle or (values.min(), values.max())
    points, basis = np.linspace(low, high, POINTS_ON_A_CURVE), submodel.bases[name]
    columns = np.vstack([basis.at(points), basis.at(values).mean(axis=0)])
    functions = means_along(submodel, model.design, name, columns)[0]
    functions = functions[:-1] - functions[-1]
    se = np.sqrt((functions @ model.covariance * functions).sum(axis=1).clip(0))
    return pd.DataFrame({"variable": name, "value": points, "effect": functions @ model.coefficients, "se": se})


def _fixed_effects(model: Model, name: str, codes: Array, counts: Array, units: Array) -> tuple[Array, Array, Array]:
    submodel, coefficients = model.submodel, model.coefficients
    present = columns = None
    if name in submodel.bases:
        columns = submodel.bases[name].at(submodel.finest.covariates[name])
        totals = np.column_stack([np.bincount(codes, units * column, len(counts)) for column in columns.T])
        present = totals / counts.clip(1)[:, None]
    functions, estimable = means_along(submodel, model.design, name, present)
    functions = functions - np.average(functions, axis=0, weights=counts)
    effect = np.where(estimable.all(), functions @ coefficients, np.nan)
    se = np.where(estimable.all(), np.sqrt((functions @ model.covariance * functions).sum(axis=1).clip(0)), np.nan)
    if columns is None:
        return effect, se, effect[codes]
    corners = np.vstack([np.zeros(columns.shape[1]), np.eye(columns.shape[1])])
    at_corners = means_along(submodel, model.design, name, corners)[0] @ coefficients
    by_cell = columns @ (at_corners[1:] - at_corners[0])
    return effect, se, by_cell - np.average(by_cell, weights=units)
