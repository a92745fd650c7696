"""The values of `for_each: {species: all}`, which the build's own SQL finds in the records."""

from collections.abc import Callable
from dataclasses import replace

import pyarrow as pa

from catchrate.dbt_side.model_runner import ModelRunner
from catchrate.errors import SpecError
from catchrate.locations import Locations
from catchrate.planning.plan import StudyPlan
from catchrate.readers.source import Connection
from catchrate.spec.index import Factor, Index
from catchrate.spec.study import Study, checked, load_study
from catchrate.spec.validation import validated

Planner = Callable[[Study], tuple[StudyPlan, pa.Table]]


def with_values_from_the_records(connection: Connection, places: Locations, study: Study, plan_of: Planner) -> Study:
    """`plan_of` reads a study's records, and gives its plan and its rows of loaded_specs."""
    first = {entry: name for name, entry in reversed(study.entries.items()) if entry in study.open_entries}
    probes = {name: _probe(study.indices[name], study.open_entries[entry]) for entry, name in first.items()}
    plan, rows = plan_of(checked(replace(study, indices=probes, series={})))
    connection.register("probed_specs", rows)
    runner = ModelRunner(connection, places.seeds, stores_models=False)
    runner.stand_in("loaded_specs", "probed_specs")
    found: dict[str, dict[str, list[str]]] = {entry: {} for entry in first}
    for entry, name in first.items():
        for key in study.open_entries[entry]:
            where = f"{study.files['indices', name]}: indices.{entry}.for_each.{key}"
            found[entry][key] = _values(runner, plan, name, key, where)
    return load_study(places.indices, found)


def _probe(index: Index, keys: list[str]) -> Index:
    """With a factor for each column that is asked for."""
    columns = [key for key in keys if key != "species" and key not in index.factors]
    factors = dict(index.factors) | {key: validated(Factor, {"from": key}, "for_each") for key in columns}
    return index.model_copy(update={"factors": factors, "compare_with": []})


def _values(runner: ModelRunner, plan: StudyPlan, index_id: str, key: str, where: str) -> list[str]:
    index = plan.indices[index_id]
    if key == "species":
        rows = f"select species as value from {runner.ref('stg_catch')} where dataset = ? and is_present"
    else:
        number, factor = next((number, each) for number, each in enumerate(index.factors, 1) if each.name == key)
        if factor.is_vessel:
            raise SpecError(f"{where}: it may name a vessel, and the ids of indices are published.")
        rows = f"select factor_{number} as value from {runner.ref('int_binned_units')} where index_id = ?"
    query = f"select min(value) from ({rows}) where trim(value) != '' group by lower(trim(value)) order by 1"
    values = runner.connection.execute(query, [index.dataset if key == "species" else index_id]).fetchall()
    if not values:
        raise SpecError(f"{where}: the records have no value of it.")
    return [value for (value,) in values]
