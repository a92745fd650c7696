"""Bootstrap the sample sizes of each composition whose records have changed."""

from catchrate.dbt_side.context import command
from catchrate.dbt_side.steps.cache import Cache, key_of
from catchrate.dbt_side.steps.results import packed
from catchrate.dbt_side.steps.specs import stored_plan
from catchrate.readers.source import Connection
from catchrate.stats.compositions.sample_sizes import sample_size_table

_UNITS = """select unit_id, year, step, dense_rank() over (order by stratum) as stratum, raised
    from ({}) where index_id = ? order by unit_id"""
_SAMPLES = """select kind, unit_id, year, step, list_position(['female', 'male', 'unsexed'], sex) - 1 as sex,
        coalesce(bin, 0) as bin, coalesce(key_class, 0) as key_class, coalesce(age, 0) as age, n_animals
    from ({}) where index_id = ? and not is_withheld order by all"""


def bootstrap_all(connection: Connection, specs: str, units: str, samples: str) -> str:
    cache, plan = Cache(connection, "composition_bootstraps"), stored_plan(connection, specs)
    is_check = command.trial is not None and command.trial.only is None
    for index_id, index in plan.indices.items():
        if index.composition is None or index.composition.sample_size.per_unit or is_check:
            continue
        tables = [connection.execute(q.format(t), [index_id]).df() for q, t in ((_UNITS, units), (_SAMPLES, samples))]
        # A spatial model's strata are small squares, within which a draw would miss most of the variance.
        has_strata = index.composition.sample_size.within_strata and index.spatial is None
        columns = [column.to_numpy() for table in tables for _, column in table.items()]
        if cache.needs(index_id, key := key_of(index.composition.model_dump(), has_strata, columns)):
            sizes = sample_size_table(tables[0], tables[1], index.composition, has_strata)
            cache.store(key, packed({"sample_sizes": sizes}))
    return cache.results()
