"""Schema `records`: each index's fitted units under the spec's own names, and the species composition."""

from collections.abc import Iterator, Mapping

from catchrate.planning.plan import StudyPlan
from catchrate.planning.planned_dataset import DatasetPlan
from catchrate.planning.planned_index import IndexPlan
from catchrate.publishing.added_tables import AddedTable
from catchrate.publishing.by_index import rows_by_index
from catchrate.publishing.next_warehouse import add_tables
from catchrate.readers.source import Connection
from catchrate.spec.model import TARGETING
from catchrate.sql import identifier, literal

COMPOSITION = "species_composition"
_OWN_TABLES = (COMPOSITION, "dataset_units", "changes", "unit_audit")
UNITS_IN_A_PART = 250_000


def write_records(connection: Connection, plan: StudyPlan, queries: Mapping[str, str]) -> None:
    """To the next warehouse, which is attached. From the queries of the models of schema records."""
    published = [name for name, index in plan.indices.items() if plan.datasets[index.dataset].publish_records]
    with rows_by_index(connection, queries["fitted_units"], published) as by_index:
        tables = [*record_tables(plan, by_index, queries[COMPOSITION]), *_of_datasets(plan, queries)]
        add_tables(connection, tables)


def audit_by_vessel(plan: StudyPlan) -> Iterator[AddedTable]:
    """A view, which needs the marts to be there."""
    if any(dataset.publish_records for dataset in plan.datasets.values()):
        query = """select audit.* exclude (unit_key, effort), units.unit_key, units.vessel, units.effort,
            units.catch as dataset_catch from marts.unit_audit as audit inner join marts.index_status using (index_id)
            inner join records.dataset_units as units using (dataset, unit_id)"""
        description = "marts.unit_audit, with each unit's key and vessel."
        yield AddedTable("records", "unit_audit", query, description, holds_units=True, is_view=True)


def _of_datasets(plan: StudyPlan, queries: Mapping[str, str]) -> Iterator[AddedTable]:
    if any(dataset.publish_records for dataset in plan.datasets.values()):
        description = "One row for each dataset and unit that was read. It can identify a vessel."
        yield AddedTable("records", "dataset_units", queries["dataset_units"], description, holds_units=True)
        columns = (
            "dataset, unit_key, vessel, change, year, previous_year, effort, previous_effort, catch, previous_catch"
        )
        query = f"select {columns} from ({queries['changes']}) order by dataset, unit_key, change"
        description = "One row for each unit that was added, removed or changed since the last run."
        yield AddedTable("records", "changes", query, description, holds_units=True)


def record_tables(plan: StudyPlan, units: Mapping[str, str], composition: str) -> Iterator[AddedTable]:
    """`units` has a query for each index, and `composition` is one."""
    datasets = sorted(name for name, dataset in plan.datasets.items() if dataset.publish_records)
    for index in (index for index in plan.indices.values() if index.dataset in datasets):
        selected = ", ".join(f"{column} as {identifier(name)}" for name, column in record_columns(index).items())
        query, *more = (
            f"select {selected} from ({units[index.id]}) where {part} order by unit_id"
            for part in _parts(plan.datasets[index.dataset])
        )
        simulated = "simulated " * plan.datasets[index.dataset].simulated
        description = f"The {simulated}units that index {index.id} was fitted to. It can identify a vessel."
        yield AddedTable("records", records_name(index.id), query, description, holds_units=True, further_queries=more)
    if datasets:
        query, *more = (part for name in datasets for part in _composition_of(plan.datasets[name], composition))
        description = "One row for each dataset, unit and species caught. It can identify a vessel."
        if simulated_ones := [name for name in datasets if plan.datasets[name].simulated]:
            description += f" Simulated: {', '.join(simulated_ones)}."
        yield AddedTable("records", COMPOSITION, query, description, holds_units=True, further_queries=more)


def _composition_of(dataset: DatasetPlan, composition: str) -> Iterator[str]:
    parts = _parts(dataset)
    order = "order by unit_id, species" * (len(parts) == 1)  # Sorting millions of rows would add a quarter.
    for part in parts:
        yield f"""select dataset, unit_key, species, amount, share from ({composition})
            where dataset = {literal(dataset.name)} and {part} {order}"""


def _parts(dataset: DatasetPlan) -> list[str]:
    """Conditions that share out the units, which are numbered from 1 and are no more than their files' rows."""
    n_rows = sum(file.n_rows for file in dataset.files if file.role == "units")
    starts = range(0, max(n_rows, 1), UNITS_IN_A_PART)
    return [f"unit_id between {start + 1} and {start + UNITS_IN_A_PART}" for start in starts]


def records_name(index_id: str) -> str:
    return f"{index_id}_index" if index_id.lower() in _OWN_TABLES else index_id


def record_columns(index: IndexPlan) -> dict[str, str]:
    """Published name → column of fitted_units. A variable whose name is taken gets its kind as a suffix."""
    fixed = [
        "unit_key",
        "year",
        *["step"] * bool(index.step),
        *["period"] * bool(index.periods),
        "catch",
        "effort",
        "cpue",
    ]
    columns = {name: name for name in fixed + ["weight"] * bool(index.weights)}
    if index.spatial:
        axes = ("longitude", "latitude") if index.spatial.is_geographic else ("x", "y")
        columns |= dict(zip(axes, ("position.x", "position.y"), strict=True))
    for kind, variables in (("factor", index.factors), ("covariate", index.covariates)):
        for number, variable in enumerate(variables, 1):
            own = {variable.name: f"{kind}_{number}"}
            if index.targeting and variable.name == TARGETING:
                scores = {f"{TARGETING}_{k}": f"scores[{k}]" for k in range(1, index.targeting.n + 1)}
                own = {TARGETING: "cluster"} if kind == "factor" else scores
            for name, column in own.items():
                while name.lower() in map(str.lower, columns):
                    name += f"_{kind}"
                columns[name] = column
    return columns
