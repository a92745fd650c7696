"""The columns that the suites need beside those that the indices use."""

from collections.abc import Collection, Mapping

from catchrate.checks import operands
from catchrate.checks.suites import Expectation, Suite
from catchrate.errors import SpecError, suggest
from catchrate.planning.dataset_plan import DatasetPlanner
from catchrate.readers.columns.column_types import Use


def plan_suite_columns(
    suites: list[Suite], planners: Mapping[str, DatasetPlanner], datasets: Collection[str], indices: Collection[str]
) -> None:
    """Have the readers load the columns that a dataset's own suite names."""
    own: dict[str, list[Expectation]] = {}
    for suite in suites:
        for key, name, known in (("dataset", suite.dataset, datasets), ("index", suite.index, indices)):
            if name is not None and name not in known:
                raise SpecError(f"{suite.path}: there is no {key} '{name}'. {suggest(name, known)}")
        if suite.table == "units" and suite.dataset is not None and suite.dataset in planners:
            own.setdefault(suite.dataset, []).extend(suite.expectations)
    for dataset, expectations in own.items():
        units = planners[dataset].units
        in_conditions = {word for each in expectations for word in each.condition_words} & {
            *units.file_columns,
            *units.added,
        }
        as_values = {name for each in expectations if not operands.reads_text(each.type) for name in each.columns}
        # 0123 keeps its zero for a regex, unless that would change what an index or another check reads.
        already_typed = {*units.uses, *in_conditions, *as_values}
        for expectation in expectations:
            kinds = operands.kinds_of_bounds(expectation.type, expectation.kwargs)
            for column in expectation.columns:
                units.uses[column].kinds |= kinds if column in already_typed else {"characters"}
        for column in sorted(in_conditions):
            units.uses.setdefault(column, Use())
