"""The files in expectations/."""

import re
import reprlib
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import PrivateAttr, model_validator

from catchrate.errors import SpecError
from catchrate.readers.columns.headers import snake_case
from catchrate.spec.base import Section, Text
from catchrate.spec.yaml_file import read_yaml, validated_yaml

COLUMN_ARGUMENTS = ("column", "column_A", "column_B", "column_list")
_USE_REGEX = "it needs a SQL data source. Use the `regex` expectation of the same name"
_USE_DBT = "it needs a SQL data source. Write the query as a dbt test"
CANNOT_RUN = {
    "expect_column_values_to_match_like_pattern": _USE_REGEX,
    "expect_column_values_to_match_like_pattern_list": _USE_REGEX,
    "expect_column_values_to_not_match_like_pattern": _USE_REGEX,
    "expect_column_values_to_not_match_like_pattern_list": _USE_REGEX,
    "expect_query_results_to_match_comparison": _USE_DBT,
    "expect_table_row_count_to_equal_other_table": _USE_DBT,
    "unexpected_rows_expectation": _USE_DBT,
    "expect_multicolumn_values_to_be_unique": (
        "Great Expectations does not implement it. Use expect_select_column_values_to_be_unique_within_record"
    ),
}
LONGEST_KWARGS_SHOWN = 300


class Expectation(Section):
    type: Text
    kwargs: dict[str, Any] = {}
    name: Text | None = None
    severity: Literal["critical", "warning", "info"] = "critical"
    description: Text | None = None

    @model_validator(mode="after")
    def _match_headers(self) -> Self:
        if self.type in CANNOT_RUN:
            raise ValueError(f"{self.type} cannot run here: {CANNOT_RUN[self.type]}.")
        for key in self.kwargs.keys() & set(COLUMN_ARGUMENTS):
            value = self.kwargs[key]
            names = value if key == "column_list" and isinstance(value, list) else [value]
            if any(isinstance(name, list | dict) for name in names):
                raise ValueError(f"kwargs.{key} must be {'a list of names' if key == 'column_list' else 'one name'}")
            self.kwargs[key] = (
                [snake_case(str(v)) for v in value] if isinstance(value, list) else snake_case(str(value))
            )
        if self.description is None and len(str(self.kwargs)) > LONGEST_KWARGS_SHOWN:
            # Without a description a failure prints the kwargs, which aliases can make huge.
            self.description = f"It does not hold that: {self.type} {reprlib.repr(self.kwargs)[:LONGEST_KWARGS_SHOWN]}."
        return self

    @property
    def condition_words(self) -> set[str]:
        """The words of `row_condition`, among which are the columns that it uses."""
        return set(re.findall(r"[a-z_0-9]+", str(self.kwargs.get("row_condition") or "")))

    @property
    def columns(self) -> list[str]:
        values = [self.kwargs[key] for key in COLUMN_ARGUMENTS if key in self.kwargs]
        return list(dict.fromkeys(name for value in values for name in (value if isinstance(value, list) else [value])))

    @property
    def label(self) -> str:
        return self.name or "_".join([*self.columns, self.type.removeprefix("expect_").removeprefix("column_")])


class Suite(Section):
    table: Literal[
        "units",
        "catch",
        "lengths",
        "ages",
        "given",
        "unmatched_details",
        "unit_values",
        "names",
        "index_values",
        "model_fits",
    ]
    dataset: Text | None = None
    index: Text | None = None
    expectations: list[Expectation]
    _path: Path = PrivateAttr()

    @model_validator(mode="after")
    def _let_steps_share_a_year(self) -> Self:
        """The standard suite of a study that was made before there were time steps."""
        for expectation in self.expectations if self.table == "index_values" else ():
            if expectation.name == "repeated_year" and expectation.kwargs.get("column_list") == ["index_id", "year"]:
                expectation.kwargs["column_list"].append("step")
        return self

    @property
    def path(self) -> Path:
        return self._path


def load_suites(folder: Path) -> list[Suite]:
    suites = []
    for path in sorted(folder.glob("[!.]*")):
        if path.suffix.lower() in (".yml", ".yaml", ".json"):
            suites.append(validated_yaml(Suite, read_yaml(path), path))
            suites[-1]._path = path
    if not suites:
        raise SpecError(
            f"There are no suites in {folder}, so nothing would be checked. `catchrate init` has the standard ones."
        )
    return suites
