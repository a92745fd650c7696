"""Find each unit's tactic from the species composition that SQL prepared."""

import numpy as np
import pyarrow as pa
from scipy import sparse

from catchrate.dbt_side.steps.cache import Cache, key_of
from catchrate.dbt_side.steps.results import Tables, packed, problem
from catchrate.dbt_side.steps.specs import stored_plan
from catchrate.errors import FitError
from catchrate.parallel import run_single_threaded
from catchrate.publishing.by_index import rows_by_index
from catchrate.readers.source import Connection
from catchrate.spec.model import Targeting
from catchrate.stats.design.frame import Array
from catchrate.stats.selection.targeting import find_tactics


def fit_all(connection: Connection, specs: str, units: str, shares: str) -> str:
    cache = Cache(connection, "targeting_fits")
    wanted = {name: spec.targeting for name, spec in stored_plan(connection, specs).specs.items() if spec.targeting}
    filtered = f"select index_id, unit_id from ({units}) where failed_rule is null"
    with rows_by_index(connection, filtered, wanted) as ids, rows_by_index(connection, shares, wanted) as entries:
        for index_id, options in wanted.items():
            [unit_ids] = connection.execute(f"select unit_id from ({ids[index_id]}) order by 1").fetchnumpy().values()
            query = f"select distinct species_number, species from ({entries[index_id]}) order by 1"
            species = [name for _, name in connection.execute(query).fetchall()]
            query = f"select unit_id, species_number - 1, root_share from ({entries[index_id]}) order by 1, 2"
            caught_on, columns, values = map(np.asarray, connection.execute(query).fetchnumpy().values())
            if cache.needs(
                index_id, key := key_of(options.model_dump(), species, unit_ids, caught_on, columns, values)
            ):
                rows = np.searchsorted(unit_ids, caught_on)
                roots = sparse.csr_array((values, (rows, columns)), shape=(len(unit_ids), len(species)))
                cache.store(key, run_single_threaded(_fit, roots, species, np.asarray(unit_ids), options))
    return cache.results()


def _fit(roots: sparse.csr_array, species: list[str], unit_ids: Array, options: Targeting) -> Tables:
    try:
        tactics = find_tactics(roots, species, options)
    except FitError as error:
        # With no units the index is skipped, for its own reason.
        return problem(str(error) if len(unit_ids) else None)
    if options.method == "clusters":
        own = {"cluster": tactics.values}
    else:
        own = {"scores": pa.FixedSizeListArray.from_arrays(tactics.values.ravel(), options.n)}
    return packed({"targeting_species": tactics.species}) | {"targeting": pa.table({"unit_id": unit_ids} | own)}
