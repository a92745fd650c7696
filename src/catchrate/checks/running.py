"""Run one expectation on a table, and find the rows that break it."""

from dataclasses import dataclass

import duckdb

from catchrate.checks.operands import matched
from catchrate.checks.suites import Expectation, Suite
from catchrate.checks.validator import validate
from catchrate.errors import SpecError, suggest
from catchrate.readers.source import Connection
from catchrate.sql import identifier, literal

Relation = duckdb.DuckDBPyRelation

# These judge each value alone, so the distinct values give the same verdict as millions of rows.
_VALUE_BY_VALUE = (
    "be_between",
    "be_in_set",
    "not_be_in_set",
    "be_null",
    "not_be_null",
    "match_regex",
    "not_match_regex",
)
_IDENTIFYING = (
    "dataset",
    "index_id",
    "source_file",
    "source_row",
    "key_columns",
    "unit_key",
    "unmatched_key",
    "year",
    "step",
    "species",
    "submodel",
)
_ONE_ROW_PER_NAME = ("spec_key", "kind", "name", "nearest_known_name", "other_spelling")


@dataclass(frozen=True)
class Outcome:
    is_passed: bool
    observed: str | None = None
    offending: Relation | None = None

    def places(self, suite: Suite) -> list[str]:
        """The parts of the specs that a failure concerns, such as `datasets.logbook`. Empty for all."""
        columns = [] if self.offending is None else self.offending.columns
        for column, block in (("index_id", "indices."), ("spec_key", ""), ("dataset", "datasets.")):
            if self.offending is not None and column in columns:
                return sorted(f"{block}{name}" for (name,) in self.offending.select(column).distinct().fetchall())
        return [f"indices.{suite.index}"] if suite.index else [f"datasets.{suite.dataset}"] * bool(suite.dataset)


def run_expectation(
    connection: Connection, table: str, suite: Suite, expectation: Expectation, is_rehearsal: bool = False
) -> Outcome:
    """`table` is a query. Raises SpecError when the expectation itself is at fault; a rehearsal asks no more."""
    where = f"{suite.path}: {expectation.label}"
    rows = _in_scope(connection, table, suite, where)
    known = connection.sql(rows).columns
    for column in expectation.columns:
        if column not in known:
            hint = "" if suite.dataset or suite.table != "units" else " For a file's own columns, name its `dataset`."
            raise SpecError(f"{where}: table {suite.table} has no column '{column}'. {suggest(column, known)}{hint}")
    try:
        operands = matched(connection, rows, expectation.type, expectation.kwargs)
    except (ValueError, OverflowError) as error:
        raise SpecError(f"{where}: {error}.") from None
    kind, kwargs = expectation.type.removeprefix("expect_column_values_to_"), operands.kwargs
    is_valuewise = kind in _VALUE_BY_VALUE and not kwargs.keys() & {"mostly", "row_condition"}
    columns = known if "row_condition" in kwargs or not expectation.columns else expectation.columns
    listed = ", ".join(map(identifier, columns))
    for key, sql in operands.stand_ins.items():
        # Beside the column, which a row_condition and the list of offending rows still need.
        name = f"{kwargs[key]} as {key}"
        listed, kwargs = f"{listed}, {sql} as {identifier(name)}", kwargs | {key: name}
    query = f"select {'distinct' * is_valuewise} {listed} from ({rows})"
    if is_valuewise and kind == "not_be_null":
        query = f"select any_value({listed}) as {listed} from ({rows}) group by {listed} is null"
    values = connection.sql(query).to_arrow_table()
    if is_valuewise and not len(values) and not is_rehearsal:
        return Outcome(is_passed=True)
    verdict = validate(values, expectation.type, kwargs)
    if verdict.error:
        raise SpecError(f"{where}: Great Expectations cannot run it. {verdict.error}")
    if is_rehearsal:
        return Outcome(is_passed=True)
    # With no values, a mean is NaN.
    is_observed = verdict.observed is not None and verdict.observed == verdict.observed
    observed = operands.show(verdict.observed) if is_observed else None
    if verdict.is_passed or not verdict.offending:
        return Outcome(verdict.is_passed, observed)

    connection.register("offending_values", values.take(verdict.offending))
    same = " and ".join(f"checked.{c} is not distinct from offending_values.{c}" for c in map(identifier, columns))
    shown = _ONE_ROW_PER_NAME if suite.table == "names" else (*_IDENTIFYING, *expectation.columns)
    selected = ", ".join(identifier(name) for name in dict.fromkeys(shown) if name in known and name != "unit_id")
    query = f"select {selected} from ({rows}) as checked semi join offending_values on {same} order by all"
    return Outcome(False, observed, connection.sql(query))


def _in_scope(connection: Connection, table: str, suite: Suite, where: str) -> str:
    available = connection.sql(table).columns
    scope = {"dataset": suite.dataset, "index_id": suite.index}
    conditions = ["true"]
    for column, value in scope.items():
        if value is not None and column not in available:
            raise SpecError(f"{where}: table {suite.table} cannot be narrowed by {column.removesuffix('_id')}.")
        conditions += [f"{column} = {literal(value)}"] * (value is not None)
    columns = {name: identifier(name) for name in available if not name.startswith("columns of ")}
    if (own := f"columns of {suite.dataset}") in available:
        fields = connection.sql(f"select unnest({identifier(own)}) from ({table})").columns
        columns |= {name: f"{identifier(own)}.{identifier(name)}" for name in fields}
    selected = ", ".join(f"{sql} as {identifier(name)}" for name, sql in columns.items())
    return f"select {selected} from (select * from ({table}) where {' and '.join(conditions)})"
