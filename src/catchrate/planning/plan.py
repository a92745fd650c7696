"""Read every spec and file, and return the plan."""

from dataclasses import dataclass, field, replace

from catchrate.checks.suites import load_suites
from catchrate.errors import SpecError, suggest
from catchrate.locations import Locations
from catchrate.planning.dataset_plan import DatasetPlanner
from catchrate.planning.index_plan import IndexPlanner
from catchrate.planning.open_doubts import open_doubts
from catchrate.planning.planned_dataset import DatasetPlan
from catchrate.planning.planned_index import IndexPlan
from catchrate.planning.raw_tables import RawTables
from catchrate.planning.released_tables import ReleasedTables
from catchrate.planning.series_plan import SeriesPlan, plan_given
from catchrate.planning.suite_columns import plan_suite_columns
from catchrate.readers.opening import Inputs
from catchrate.readers.source import Connection
from catchrate.spec.combining import inputs_first, with_inputs
from catchrate.spec.index import Index
from catchrate.spec.series import Series
from catchrate.spec.study import Study, load_study


@dataclass(frozen=True)
class StudyPlan:
    datasets: dict[str, DatasetPlan]
    indices: dict[str, IndexPlan]
    specs: dict[str, Index]
    series: dict[str, SeriesPlan] = field(default_factory=dict)
    order: list[str] = field(default_factory=list)
    """Of the indices and the series together."""

    @property
    def all_specs(self) -> dict[str, Index | Series]:
        return {name: self.specs[name] if name in self.specs else self.series[name].spec for name in self.order}


def plan_study(
    connection: Connection,
    locations: Locations,
    inputs: Inputs | None = None,
    only: str | None = None,
    study: Study | None = None,
    is_probe: bool = False,
) -> StudyPlan:
    """Leaves each file's used columns in schema `raw`. With `only`, just what that index needs is read.

    `study` stands in for the spec files. One that `is_probe` has only some of them, so other tables stay.
    """
    inputs, raw = inputs or Inputs(), RawTables(connection)
    if locations.released_records.is_file():
        raw = ReleasedTables(connection, locations.released_records)
        inputs.released = raw.released["headers"]
    study, suites = study or load_study(locations.indices), load_suites(locations.expectations)
    if only is not None and only not in study.all_indices:
        raise SpecError(f"There is no index '{only}' in {locations.indices}. {suggest(only, study.all_indices)}")
    wanted = set(study.all_indices) if only is None else with_inputs(only, study.all_indices)
    # A column's type follows from all its uses, so one index is planned with the others of its dataset.
    used = {index.dataset for name, index in study.indices.items() if name in wanted}
    planners = {
        name: DatasetPlanner(connection, name, dataset, study.files["datasets", name], locations.seeds, inputs)
        for name, dataset in study.datasets.items()
        if name in used
    }
    index_planners = {
        name: IndexPlanner(name, index, study.files["indices", name], planners[index.dataset])
        for name, index in study.indices.items()
        if index.dataset in used
    }
    indices = {name: planner.plan() for name, planner in index_planners.items()}
    suites = [suite for suite in suites if not (is_probe and suite.index)]
    plan_suite_columns(suites, planners, study.datasets, [name for kind, name in study.files if kind == "indices"])
    datasets = {name: planner.finish(raw) for name, planner in planners.items()}
    indices = {name: index_planners[name].with_files(plan, raw) for name, plan in indices.items() if name in wanted}
    series: dict[str, SeriesPlan] = {}
    for name in (name for name in inputs_first(study.all_indices) if name in wanted and name in study.series):
        spec = study.series[name]
        if spec.given:
            series[name] = plan_given(connection, name, spec, study.files["indices", name], inputs, raw)
        else:
            parts = (
                series[each].is_simulated if each in series else datasets[indices[each].dataset].simulated
                for each in spec.inputs
            )
            series[name] = SeriesPlan(name, spec, any(parts))
    if not is_probe:
        raw.drop_unused()
    for name, dataset in datasets.items():
        dataset.findings.extend(open_doubts(study.files["datasets", name], "datasets", name))
    for name, index in indices.items():
        indices[name] = replace(index, entry=study.entries.get(name), for_each_values=study.values.get(name, {}))
        index.findings.extend(open_doubts(study.files["indices", name], "indices", study.entries.get(name, name)))
    return StudyPlan(
        datasets,
        indices,
        {name: study.indices[name] for name in indices},
        series,
        [name for name in study.all_indices if name in wanted],
    )
