"""Each stratum's own series, from a model or from the design-based means that SQL computed."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from catchrate.errors import listed
from catchrate.spec.model import ModelSpec
from catchrate.stats.design.records import Records
from catchrate.stats.index.series import PeriodFit
from catchrate.stats.index.tables import NamedTables, nominal_table, with_index
from catchrate.stats.index.uncertainty import from_variance
from catchrate.stats.notes import Note

_FLAGS = {
    "not_sampled": (
        "No unit is in {}, so the density there was filled in from the other years and strata.",
        "Merge strata.",
    ),
    "one_unit": ("Only one unit is in {}, so its variance comes from the CV within the other strata.", "Merge strata."),
}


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


def stratum_notes(cells: pd.DataFrame, spec: ModelSpec) -> Iterator[Note]:
    for status, (message, remedy) in _FLAGS.items():
        if len(flagged := cells[cells.status == status]):
            names = listed((f"{row.stratum} in {row.year}" for row in flagged.itertuples()), 12)
            yield Note("warning", f"stratum_{status}", message.format(names), f"stratum_values marks each. {remedy}")
    assert spec.strata is not None
    if n_empty := len(spec.strata.areas) - cells.stratum.nunique():
        yield Note(
            "note", "stratum_without_catch", f"{n_empty} of the strata never had a catch, and count as zero.", ""
        )


def shared_trend_notes(fit: PeriodFit, spec: ModelSpec) -> Iterator[Note]:
    assert spec.strata is not None
    for name, model in fit.models.items():
        if not any({"year", spec.strata.factor} == set(term) for term in model.terms.all):
            message = f"The {name} model has no 'year:{spec.strata.factor}', so there all strata share one trend."
            yield Note("note", "one_trend", message, "Add that term, fixed or random, to let them differ.", name)


def design_based(records: Records, spec: ModelSpec) -> tuple[NamedTables, list[Note]]:
    cells, nominal = pd.DataFrame(records.stratum_means), nominal_table(records, spec)
    years = cells.groupby("year")[["index_value", "index_variance"]].first()
    index = years.index_value.to_numpy()
    spread = from_variance(index, years.index_variance.to_numpy(), np.eye(len(years)), spec)
    tables = [
        ("index_values", with_index(nominal, index, spread)),
        ("index_covariance", spread.covariance_table(records.year.levels)),
        ("stratum_values", stratum_table(cells, spec)),
    ]
    return tables, list(stratum_notes(cells, spec))
