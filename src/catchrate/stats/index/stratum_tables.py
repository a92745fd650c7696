"""Each stratum's own series, from a model or from the design-based means that SQL computed."""

import numpy as np
import pandas as pd

from catchrate.spec.model import ModelSpec
from catchrate.stats.design.frame import Array
from catchrate.stats.design.records import Records
from catchrate.stats.index.series import PeriodFit
from catchrate.stats.index.strata import strata_of
from catchrate.stats.index.tables import with_index
from catchrate.stats.index.uncertainty import Uncertainty, from_variance


def modelled_strata(fit: PeriodFit, spec: ModelSpec) -> pd.DataFrame:
    strata, years = fit.estimate.strata, fit.estimate.years
    assert strata is not None and spec.strata is not None
    factor = fit.records.frame.factors[spec.strata.factor]
    counts = np.bincount(
        fit.records.year.codes * len(factor.levels) + factor.codes, None, len(years) * len(factor.levels)
    )
    n_units = counts.reshape(len(years), -1)[:, np.isin(factor.levels, strata.levels)].ravel()
    return pd.DataFrame(
        {
            "year": np.repeat(years, len(strata.levels)),
            "stratum": np.tile(strata.levels, len(years)),
            "area": np.tile(strata.areas, len(years)),
            "n_units": n_units,
            "density": strata.densities.ravel(),
            "variance": strata.variances.ravel(),
            "status": np.where(n_units > 0, "ok", "not_sampled"),
        }
    )


def stratum_table(cells: pd.DataFrame, spec: ModelSpec) -> pd.DataFrame:
    index = (cells.area * cells.density).to_numpy()
    spread = from_variance(index, (cells.area**2 * cells.variance).to_numpy(), np.empty(0), spec)
    return with_index(cells[["stratum", "year", "status", "n_units", "area", "density"]], index, spread)


def design_based(cells: pd.DataFrame, spec: ModelSpec) -> tuple[Array, Uncertainty]:
    """The index of each year, from the rows of int_stratum_means."""
    years = cells.groupby("year")[["index_value", "index_variance"]].first()
    index = years.index_value.to_numpy()
    return index, from_variance(index, years.index_variance.to_numpy(), np.eye(len(years)), spec)


def cell_of_units(cells: pd.DataFrame, records: Records, spec: ModelSpec) -> Array:
    factor = strata_of(records, spec)
    place = pd.Index(cells.stratum[: len(factor.levels)]).get_indexer(factor.levels.astype(str))
    return np.asarray(records.year.codes * len(factor.levels) + place[factor.codes])


def cells_without(cells: pd.DataFrame, records: Records, rows: Array, spec: ModelSpec) -> pd.DataFrame:
    """With the totals as they would be without these units, one at most of each year."""
    cell, cpue, cells = cell_of_units(cells, records, spec), records.catch / records.effort, cells.copy()
    for row in rows:
        rest, its = cpue[(cell == cell[row]) & (np.arange(len(cell)) != row)], cells.iloc[cell[row]]
        if len(rest) > 1:
            changes = [
                its.area * (rest.mean() - its.density),
                its.area**2 * (rest.var(ddof=1) / len(rest) - its.variance),
            ]
            cells.loc[cells.year == its.year, ["index_value", "index_variance"]] += changes
    return cells.assign(index_variance=cells.index_variance.clip(lower=0))
