"""The files in expectations/."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import PrivateAttr, model_validator

from catchrate.errors import SpecError, suggest
from catchrate.readers.headers import snake_case
from catchrate.spec.base import Section, Text
from catchrate.spec.validation import validated
from catchrate.spec.yaml_file import read_yaml

if TYPE_CHECKING:
    from catchrate.planning.dataset_plan import DatasetPlanner

COLUMN_ARGUMENTS = ("column", "column_A", "column_B", "column_list")


class Expectation(Section):
    type: Text
    kwargs: dict[str, Any] = {}
    name: Text | None = None
    severity: Literal["critical", "warning", "info"] = "critical"
    description: Text | None = None

    @model_validator(mode="after")
    def _match_headers(self) -> Self:
        for key in self.kwargs.keys() & set(COLUMN_ARGUMENTS):
            value = self.kwargs[key]
            self.kwargs[key] = (
                [snake_case(str(v)) for v in value] if isinstance(value, list) else snake_case(str(value))
            )
        return self

    @property
    def columns(self) -> list[str]:
        values = [self.kwargs[key] for key in COLUMN_ARGUMENTS if key in self.kwargs]
        return list(dict.fromkeys(name for value in values for name in (value if isinstance(value, list) else [value])))

    @property
    def label(self) -> str:
        return self.name or "_".join([*self.columns, self.type.removeprefix("expect_").removeprefix("column_")])


class Suite(Section):
    table: Literal[
        "units", "catch", "lengths", "unmatched_details", "unit_values", "names", "index_values", "model_fits"
    ]
    dataset: Text | None = None
    index: Text | None = None
    expectations: list[Expectation]
    _path: Path = PrivateAttr()

    @property
    def path(self) -> Path:
        return self._path


def load_suites(folder: Path) -> list[Suite]:
    suites = []
    for path in sorted(folder.glob("[!.]*")):
        if path.suffix.lower() in (".yml", ".yaml", ".json"):
            suites.append(validated(Suite, read_yaml(path), path))
            suites[-1]._path = path
    if not suites:
        raise SpecError(
            f"There are no suites in {folder}, so nothing would be checked. `catchrate init` has the standard ones."
        )
    return suites


def plan_suite_columns(
    suites: list[Suite], planners: Mapping[str, "DatasetPlanner"], datasets: Collection[str], indices: Collection[str]
) -> None:
    """Have the readers load the columns that a dataset's own suite names."""
    for suite in suites:
        for key, name, known in (("dataset", suite.dataset, datasets), ("index", suite.index, indices)):
            if name is not None and name not in known:
                raise SpecError(f"{suite.path}: there is no {key} '{name}'. {suggest(name, known)}")
        if suite.table == "units" and suite.dataset is not None and suite.dataset in planners:
            for expectation in suite.expectations:
                bounds = [expectation.kwargs.get(key) for key in ("min_value", "max_value")]
                kinds = {"date" if isinstance(bound, str) else "number" for bound in bounds if bound is not None}
                for column in expectation.columns:
                    planners[suite.dataset].units.uses[column].kinds |= kinds
