"""A given or combined index: its file resolved as any table's is."""

from dataclasses import dataclass, field
from pathlib import Path

from catchrate.errors import InputError, SpecError
from catchrate.findings.finding import Finding
from catchrate.planning.planned_dataset import DerivedColumn, InputFile, RawTable, Sql
from catchrate.planning.raw_tables import RawTables, raw_relation
from catchrate.planning.scope import Scope, Step
from catchrate.readers.columns.headers import snake_case
from catchrate.readers.opening import Inputs, open_files
from catchrate.readers.source import Connection
from catchrate.spec.series import Series


@dataclass(frozen=True)
class GivenTable(RawTable):
    columns: dict[str, Sql]
    """The year, step, value, cv and log_se."""


@dataclass(frozen=True)
class SeriesPlan:
    id: str
    spec: Series
    is_simulated: bool
    given: GivenTable | None = None
    files: list[InputFile] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)


def plan_given(
    connection: Connection, name: str, spec: Series, spec_file: Path, inputs: Inputs, raw: RawTables
) -> SeriesPlan:
    assert spec.given is not None
    given, where = spec.given, f"{spec_file}: indices.{name}.given"
    if given.lookups:
        raise SpecError(f"{where}.lookups: a given index takes none. Put its columns in one file.")
    try:
        sources = open_files(given.files, [given], spec_file.parent, set(), inputs)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    scope = Scope(connection, sources, "given", raw_relation(name, "given"))
    for column in given.columns:
        scope.declare(column, where)
    for column, text in given.columns.items():
        pending, own = scope.parse(text, f"{where}.columns.{column}"), snake_case(column)
        scope.steps.append(Step(DerivedColumn(own, pending.expression.sql), [pending], {own: pending.expression.sql}))
    scope.keep_rows(given.where, f"{where}.where")
    texts = {
        "year": given.year,
        "step": given.step or "1",
        "value": given.value,
        "cv": given.cv,
        "log_se": given.log_se,
    }
    columns = {key: scope.sql(text or "null", f"{where}.{key}", "number") for key, text in texts.items()}
    files = raw.load(scope, spec_file.parent)
    found = [finding for file in files for finding in file.findings]
    return SeriesPlan(name, spec, given.simulated, GivenTable(scope.relation, scope.check(), columns), files, found)
