"""Read every spec and file, and return the plan. `dbt build` and `catchrate check` both start here."""

from dataclasses import dataclass

from catchrate.checks.suites import Suite, load_suites, plan_suite_columns
from catchrate.locations import Locations
from catchrate.planning.dataset_plan import DatasetPlanner, Plan
from catchrate.planning.index_plan import IndexPlanner
from catchrate.planning.raw_tables import RawTables
from catchrate.readers.source import Connection
from catchrate.spec.study import load_study


@dataclass(frozen=True)
class StudyPlan:
    datasets: list[Plan]
    indices: list[Plan]
    suites: list[Suite]


def plan_study(connection: Connection, locations: Locations) -> StudyPlan:
    """Leaves each file's used columns in schema `raw`. A dataset that no index uses is not read."""
    study, suites = load_study(locations.indices), load_suites(locations.expectations)
    used = {index.dataset for index in study.indices.values()}
    planners = {
        name: DatasetPlanner(connection, name, dataset, study.files["datasets", name], locations.seeds)
        for name, dataset in study.datasets.items()
        if name in used
    }
    indices = [
        IndexPlanner(name, index, study.files["indices", name], planners[index.dataset]).plan()
        for name, index in study.indices.items()
    ]
    plan_suite_columns(suites, planners, study.datasets, study.indices)
    raw = RawTables(connection)
    datasets = [
        planner.finish(raw) | {"spec": planner.spec.model_dump(mode="json", by_alias=True, exclude_defaults=True)}
        for planner in planners.values()
    ]
    raw.drop_unused()
    return StudyPlan(datasets, indices, suites)
