"""Strata for an index that has none, each weighing in its composition as its standardized density
(Maunder et al. 2020).

A unit gets the area at which its stratum's mean catch rate gives the standardized total. SQL then raises these
strata as it does those of a design.
"""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from catchrate.errors import FitError, listed
from catchrate.findings.catalogue import threshold
from catchrate.findings.finding import Finding, warning_if
from catchrate.spec.model import ModelSpec, Strata
from catchrate.stats.design.frame import Array
from catchrate.stats.design.records import Records
from catchrate.stats.index.series import PeriodFit
from catchrate.stats.index.strata import sum_over_strata

MOST_LEVELS = 40
LEAST_SAMPLES = 4
"""The measured units that a stratum has in a year, on average. With fewer, large catches would lose their weight."""
P_TO_STRATIFY = 0.01
CODE = "stratum_not_in_composition"


def by_factors(fit: PeriodFit, spec: ModelSpec) -> tuple[pd.DataFrame, list[Finding]]:
    """The strata are the levels of those factors by which the animals' size differs."""
    records, names = fit.records, _factors_of_size(fit.records, spec)
    units = pd.DataFrame({name: records.frame.factors[name].codes for name in ["year", *names]})
    cells = units[is_measured(records)].drop_duplicates()
    share, findings = pd.Series(1.0, cells.index), list[Finding]()
    for depth, name in enumerate(names, 1):
        shares, outer = _shares_of_levels(fit, spec, name), ["year", *names[: depth - 1]]
        own = pd.Series(shares[cells.year, cells[name]], cells.index)
        # A level with no sample gives its share to the others within the same levels of the earlier factors.
        is_first = ~cells.duplicated([*outer, name])
        sampled = (own * is_first).groupby([cells[each] for each in outer]).transform("sum")
        share *= (own / sampled).fillna(0)
        if depth == 1:
            findings += _missing_levels(records, name, shares, cells)
    totals = cells.assign(total=share * fit.estimate.index[cells.year])
    stratum = records.frame.combinations(names)[0]
    return with_areas(records, stratum, units.merge(totals, how="left").total.fillna(0).to_numpy()), findings


def is_measured(records: Records) -> Array:
    assert records.mean_length is not None
    return np.asarray(np.isfinite(records.mean_length) & records.is_positive)


def with_areas(records: Records, stratum: Array, totals: Array) -> pd.DataFrame:
    """`totals` are those of each unit's year and stratum."""
    rates = pd.Series(records.weight * records.catch / records.effort)
    mean = rates.groupby([records.year.codes, stratum]).transform("mean").to_numpy()
    area = np.divide(totals * records.weight, mean, out=np.zeros(len(records)), where=mean > 0)
    return pd.DataFrame({"unit_id": records.unit_id, "stratum": stratum.astype(str), "area": area})


def _factors_of_size(records: Records, spec: ModelSpec) -> list[str]:
    """The one that explains most of the units' mean lengths comes first, and each later one must add to that."""
    assert records.mean_length is not None
    rows, factors = is_measured(records), records.frame.factors
    candidates = [name for name, factor in spec.factors.items() if not factor.random and name not in spec.at]
    candidates = [name for name in candidates if name in factors and 1 < len(factors[name].levels) <= MOST_LEVELS]
    lengths, measured = pd.Series(records.mean_length[rows]), records.frame.take(np.flatnonzero(rows))

    def residuals(names: list[str]) -> tuple[float, int]:
        cell, n_cells = measured.combinations(["year", *names])
        return float(((lengths - lengths.groupby(cell).transform("mean")) ** 2).sum()), n_cells

    chosen: list[str] = []
    while candidates and len(lengths):
        (squares, n_cells), tests = residuals(chosen), []
        for name in candidates:
            fewer, more_cells = residuals([*chosen, name])
            added, left = more_cells - n_cells, len(lengths) - more_cells
            if added and left and squares > 0 and (not chosen or len(lengths) >= LEAST_SAMPLES * more_cells):
                ratio = (squares - fewer) / added / max(fewer / left, 1e-12 * squares)
                tests += [(round(ratio, 6), name)] * bool(fdtrc(added, left, max(ratio, 0)) < P_TO_STRATIFY)
        if not tests:
            break
        chosen.append(max(tests)[1])
        candidates.remove(chosen[-1])
    return chosen


def _shares_of_levels(fit: PeriodFit, spec: ModelSpec, name: str) -> Array:
    """Of the standardized density, by year and level. A factor that the model left out has the same in each level."""
    factor, years = fit.records.frame.factors[name], fit.records.year.levels
    densities = np.ones((len(years), len(factor.levels)))
    is_observed = spec.submodel(spec.submodel_names[-1]).margins == "observed"
    as_strata = spec.model_copy(update={"strata": Strata(factor=name, areas={"any": 1})})
    with suppress(FitError):  # Some year and level have no mean.
        found = sum_over_strata(years, fit.models, as_strata, fit.conditions)
        densities[:] = 0
        densities[:, np.isin(factor.levels, found.levels)] = np.nan_to_num(found.densities)
    totals = densities * (factor.counts() if is_observed else 1)
    return np.asarray(totals / totals.sum(axis=1, keepdims=True).clip(1e-300))


def _missing_levels(records: Records, name: str, shares: Array, cells: pd.DataFrame) -> Iterator[Finding]:
    missing = shares * np.isin(np.arange(len(shares)), cells.year)[:, None]
    missing[cells.year, cells[name]] = 0
    year = int(missing.sum(axis=1).round(9).argmax())
    if (share := missing[year].sum()) > 0:
        levels = listed(records.frame.factors[name].levels[missing[year] > 0])
        yield Finding(
            CODE,
            f"The composition of {records.year.levels[year]} lacks '{name}' {levels}, with {share:.0%} of the index",
            "No animal was measured there, so the other levels stand for it.",
            severity=warning_if(share > threshold(CODE, "share")),
        )
