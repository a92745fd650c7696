"""Read every spec and file, and return the plan."""

from dataclasses import dataclass

from catchrate.checks.suites import load_suites
from catchrate.errors import SpecError, suggest
from catchrate.locations import Locations
from catchrate.planning.dataset_plan import DatasetPlanner
from catchrate.planning.index_plan import IndexPlanner
from catchrate.planning.open_doubts import open_doubts
from catchrate.planning.planned_dataset import DatasetPlan
from catchrate.planning.planned_index import IndexPlan
from catchrate.planning.raw_tables import RawTables
from catchrate.planning.suite_columns import plan_suite_columns
from catchrate.readers.opening import Inputs
from catchrate.readers.source import Connection
from catchrate.spec.index import Index
from catchrate.spec.study import load_study


@dataclass(frozen=True)
class StudyPlan:
    datasets: dict[str, DatasetPlan]
    indices: dict[str, IndexPlan]
    specs: dict[str, Index]


def plan_study(
    connection: Connection, locations: Locations, inputs: Inputs | None = None, only: str | None = None
) -> StudyPlan:
    """Leaves each file's used columns in schema `raw`. With `only`, just that index's dataset is read."""
    study, suites = load_study(locations.indices), load_suites(locations.expectations)
    if only is not None and only not in study.indices:
        raise SpecError(f"There is no index '{only}' in {locations.indices}. {suggest(only, study.indices)}")
    # A column's type follows from all its uses, so one index is planned with the others of its dataset.
    used = {index.dataset for name, index in study.indices.items() if only in (None, name)}
    planners = {
        name: DatasetPlanner(
            connection, name, dataset, study.files["datasets", name], locations.seeds, inputs or Inputs()
        )
        for name, dataset in study.datasets.items()
        if name in used
    }
    index_planners = {
        name: IndexPlanner(name, index, study.files["indices", name], planners[index.dataset])
        for name, index in study.indices.items()
        if index.dataset in used
    }
    indices = {name: planner.plan() for name, planner in index_planners.items()}
    plan_suite_columns(suites, planners, study.datasets, study.indices)
    raw = RawTables(connection)
    datasets = {name: planner.finish(raw) for name, planner in planners.items()}
    indices = {
        name: index_planners[name].with_files(plan, raw) for name, plan in indices.items() if only in (None, name)
    }
    raw.drop_unused()
    for name, dataset in datasets.items():
        dataset.findings.extend(open_doubts(study.files["datasets", name], "datasets", name))
    for name, index in indices.items():
        index.findings.extend(open_doubts(study.files["indices", name], "indices", study.entries.get(name, name)))
    return StudyPlan(datasets, indices, {name: study.indices[name] for name in indices})
