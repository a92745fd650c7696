"""Fit the Stephens-MacCall regressions on the species composition that SQL prepared."""

import numpy as np
import pyarrow as pa
from scipy import sparse

from catchrate.dbt_side.context import Progress, command
from catchrate.dbt_side.memory import MANY_UNITS
from catchrate.dbt_side.steps.cache import Cache, key_of
from catchrate.dbt_side.steps.results import Tables, packed, problem
from catchrate.dbt_side.steps.specs import stored_plan
from catchrate.errors import FitError
from catchrate.limits import MAX_MODEL_COLUMNS
from catchrate.parallel import run_single_threaded
from catchrate.publishing.by_index import rows_by_index
from catchrate.readers.source import Connection
from catchrate.spec.index import Subset
from catchrate.stats.design.frame import Array
from catchrate.stats.selection.stephens_maccall import subset_units


def fit_all(connection: Connection, specs: str, units: str, species: str, composition: str) -> str:
    cache, progress = Cache(connection, "subset_fits"), Progress("Stephens-MacCall")
    subsets = {name: spec.subset for name, spec in stored_plan(connection, specs).specs.items() if spec.subset}
    wanted = {name: subset for name, subset in subsets.items() if subset.method == "stephens_maccall"}
    filtered = f"select index_id, unit_id, catch > 0 as is_positive from ({units}) where failed_rule is null"
    numbered = f"""select index_id, unit_id, species_number from ({composition})
        inner join ({species}) using (index_id, species)"""
    with rows_by_index(connection, filtered, wanted) as rows, rows_by_index(connection, numbered, wanted) as entries:
        for index_id, options in wanted.items():
            query = f"select unit_id, is_positive from ({rows[index_id]}) order by 1"
            unit_ids, is_positive = map(np.asarray, connection.execute(query).fetchnumpy().values())
            query = f"select species from ({species}) where index_id = $1 order by species_number"
            names = [name for (name,) in connection.execute(query, [index_id]).fetchall()]
            presence = _presence(connection, entries[index_id], unit_ids, len(names))
            presence, names = _of_common_species(presence, names, options.min_occurrence)
            key = key_of(options.model_dump(), names, unit_ids, is_positive, presence.indptr, presence.indices)
            if cache.needs(index_id, key):
                progress(f"fitting {index_id}")
                if len(unit_ids) > MANY_UNITS:
                    command.allowance.release(connection)
                tables, is_kept = run_single_threaded(_fit, presence, names, is_positive, options)
                cache.store(key, tables | {"kept_units": pa.table({"unit_id": unit_ids[is_kept]})})
    return cache.results()


def _presence(connection: Connection, query: str, unit_ids: Array, n_species: int) -> sparse.csr_array:
    """By unit and species. Choosing the units' rows here spares a join of the two largest tables."""
    last = unit_ids.max(initial=0)
    found = connection.sql(f"select unit_id, species_number - 1 from ({query}) where unit_id <= {last}")
    present_on, columns = (column.to_numpy() for column in found.to_arrow_table().columns)
    entries = (np.ones(len(columns), dtype=bool), (present_on, columns))
    return sparse.csr_array(entries, shape=(int(last) + 1, n_species))[unit_ids]


def _of_common_species(
    presence: sparse.csr_array, names: list[str], min_occurrence: float
) -> tuple[sparse.csr_array, list[str]]:
    n_units = presence.count_nonzero(axis=0)
    common = np.flatnonzero((n_units > 0) & (n_units / max(presence.shape[0], 1) >= min_occurrence))
    return presence[:, common], [names[number] for number in common]


def _fit(presence: sparse.csr_array, species: list[str], is_positive: Array, options: Subset) -> tuple[Tables, Array]:
    """With no positives, or no zeros, there is nothing to predict, and every unit stays."""
    keep_all = np.ones(len(is_positive), dtype=bool)
    if is_positive.all() or not is_positive.any():
        return problem(None), keep_all
    try:
        if len(species) > MAX_MODEL_COLUMNS:
            raise FitError(f"it has {len(species):,} predictor species; raise min_occurrence")
        subset = subset_units(presence, species, is_positive, options.threshold)
    except FitError as error:
        return problem(f"The Stephens-MacCall regression cannot be fitted: {error}."), keep_all
    tables = packed({"subset_coefficients": subset.coefficients, "subset_errors": subset.error_curve})
    return tables, subset.is_kept | (is_positive & options.keep_positives)
