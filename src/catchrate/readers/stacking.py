"""Load a table's files into one typed DuckDB table, stacked by column name."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from catchrate.errors import listed
from catchrate.findings.finding import Finding
from catchrate.readers.columns.column_types import Use, code_text, decimal_mark, kind_of
from catchrate.readers.columns.degrees import axis_named
from catchrate.readers.columns.file_column import FileColumn
from catchrate.readers.columns.forms import NUMBER_FORMS
from catchrate.readers.opening import reading
from catchrate.readers.source import Connection, Source
from catchrate.readers.unreadable import QuarantinedColumn, UnreadableCells, blank_cells, refuse_too_many
from catchrate.sql import identifier, literal

_SQL_TYPES = {
    "number": "double",
    "latitude": "double",
    "longitude": "double",
    "date": "timestamp",
    "time": "time",
    "duration": "interval",
    "boolean": "boolean",
}
_CODES = ("text", "verbatim")


@dataclass(frozen=True)
class RowFilter:
    """A table's `where`."""

    uses: Mapping[str, Use]
    rows_kept: Callable[[str], str]
    """From a table of those columns, a query for `_file`, `_row` and `_is_kept`: true, or NULL for a blank."""


@dataclass
class FileReport:
    notes: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    n_left_out: int = 0
    n_blank: int = 0
    """Of those left out, the rows in which a blank left `where` unknown."""


def stack_files(
    connection: Connection,
    sources: Sequence[Source],
    uses: Mapping[str, Use],
    labels: Sequence[str],
    table: str,
    where: RowFilter | None = None,
    quarantine: float = 0,
) -> list[FileReport]:
    """Create `table` with the used columns, `_file` (from `labels`) and `_row`.

    Up to the share `quarantine` of the rows may be unreadable. They stay, and are listed in their sources' `faults`.
    """
    staged = [f"staged_{number}" for number in range(len(sources))]
    wanted, left_out = [*uses, *(where.uses if where else ())], [(0, 0)] * len(sources)
    every_use = [*uses.items(), *(where.uses.items() if where else ())]

    def typed(its_uses: Mapping[str, Use], name: str, is_temporary: bool = False) -> list[FileReport]:
        while True:
            if any(source.faults for source in sources):
                refuse_too_many(sources, sum(len(connection.sql(f"from {each}")) for each in staged), quarantine)
            try:
                return _create_typed(connection, sources, staged, its_uses, labels, name, is_temporary)
            except UnreadableCells as cells:
                cells.source.faults.append(cells.fault)
                number = sources.index(cells.source)
                staged[number] = blank_cells(connection, staged[number], cells.fault)

    try:
        for source, name in zip(sources, staged, strict=True):
            source.used_as_numbers = {column for column, use in every_use if "number" in use.kinds}
            source.is_quarantined = quarantine > 0
            with reading(source.path):
                source.narrow_to(wanted, where is not None)
                source.stage(connection, source.positions(wanted), name)
        if where:
            # Rows leave before their other cells are looked at, so a total or a note among them is no fault.
            typed(where.uses, "staged_where", is_temporary=True)
            connection.execute(f"create or replace temp table staged_kept as {where.rows_kept('staged_where')}")
            left_out = [_keep_rows(connection, *each) for each in zip(sources, staged, labels, strict=True)]
            staged = [f"{name}_kept" for name in staged]
        reports = typed(uses, table)
    finally:
        drop_staged(connection)
    for report, counts in zip(reports, left_out, strict=True):
        report.n_left_out, report.n_blank = counts
    return reports


def _keep_rows(connection: Connection, source: Source, staged: str, label: str) -> tuple[int, int]:
    own = f"staged_kept where _file = {literal(label)}"
    if faulty := list(source.faulty_rows):  # Whether they meet it is not known, so the quarantine must have them.
        connection.execute(f"delete from {own} and _row in (select unnest(?))", [faulty])
        connection.execute("insert into staged_kept select ?, unnest(?), true", [label, faulty])
    kept = f"select _row from {own} and _is_kept"
    connection.execute(f"create or replace temp table {staged}_kept as from {staged} where _row in ({kept})")
    counts = f"(select count(*) from {staged}) - count(_is_kept), count(*) - count(_is_kept)"
    [(n_left_out, n_blank)] = connection.execute(f"select {counts} from {own}").fetchall()
    return n_left_out, n_blank


def _create_typed(
    connection: Connection,
    sources: Sequence[Source],
    staged: Sequence[str],
    uses: Mapping[str, Use],
    labels: Sequence[str],
    table: str,
    is_temporary: bool = False,
) -> list[FileReport]:
    files = [_columns(connection, source, uses, name) for source, name in zip(sources, staged, strict=True)]
    stacks = {name: [columns[name] for columns in files if name in columns] for name in uses}
    kinds = {name: _settle_kind(name, stacks[name], use) for name, use in uses.items()}
    is_whole = {name: all(column.forms.keys() <= {"integer"} for column in stack) for name, stack in stacks.items()}
    # A name on each row would take longer to write than the row. In this order, it sorts as text does.
    selects, file_type = [], f"enum({', '.join(map(literal, sorted(set(labels))))})"
    for name_staged, columns, label in zip(staged, files, labels, strict=True):
        numeric = [column for name, column in columns.items() if _SQL_TYPES.get(kinds[name]) == "double"]
        decimal = decimal_mark(list(columns.values()), numeric) if columns else "point"
        values = [f"{literal(label)}::{file_type} as _file", "file._row"]
        for name, kind in kinds.items():
            sql_type = "bigint" if kind == "number" and is_whole[name] else _SQL_TYPES.get(kind, "varchar")
            value = _value(columns[name], kind, uses[name], decimal, is_whole[name]) if name in columns else "null"
            values.append(f"{value}::{sql_type} as {identifier(name)}")
        joins = " ".join(join for column in columns.values() for join in column.joins)
        selects.append(f"select {', '.join(values)} from {name_staged} as file {joins}")
    with reading(sources[0].path):
        connection.execute(f"create or replace {'temp' * is_temporary} table {table} as {' union all '.join(selects)}")
    _narrow_types(
        connection, table, {name: kind for name, kind in kinds.items() if not (kind == "number" and is_whole[name])}
    )
    return [_report(source, columns, kinds, uses) for source, columns in zip(sources, files, strict=True)]


def _columns(connection: Connection, source: Source, uses: Mapping[str, Use], table: str) -> dict[str, FileColumn]:
    with reading(source.path):
        stored = {name: kind for name, kind, *_ in connection.execute(f"describe {table}").fetchall()}
        present = [name for name in uses if name in source.columns]
        kind = QuarantinedColumn if source.is_quarantined else FileColumn
        columns = {name: kind(connection, source, table, name, stored.get(name, "VARCHAR")) for name in present}
        for column in columns.values():
            column.forms  # noqa: B018  Profiled here, so that a damaged file is named.
    return columns


def _settle_kind(name: str, stack: Sequence[FileColumn], use: Use) -> str:
    kind = kind_of(stack, use)
    for column in stack:
        if kind not in _CODES:
            column.take_null_words_as_missing()
        column.refuse_comparison_with_missing(use.compared)
    axis = next((axis for axis in ("latitude", "longitude") if axis in use.kinds), axis_named(name))
    return axis if axis and kind == "number" and any(column.forms["text"] for column in stack) else kind


def _value(column: FileColumn, kind: str, use: Use, decimal: str, is_whole: bool) -> str:
    if not column.forms:
        return "null"
    if kind == "number":
        return column.as_number(decimal, is_whole)
    if kind in ("latitude", "longitude"):
        return column.as_degrees(decimal, kind)
    if kind in ("date", "time", "duration"):
        return {"date": column.as_date, "time": column.as_time, "duration": column.as_duration}[kind]()
    return code_text(column, use) if kind == "text" else column.text


def _narrow_types(connection: Connection, table: str, kinds: Mapping[str, str]) -> None:
    """SAS and Excel store every number as a double, and 2003.0 must be the same year and key as 2003."""
    tests = {
        "number": ("bigint", "{0} = trunc({0}) and abs({0}) < 9e15"),
        "date": ("date", "{0} = {0}::date"),
    }
    for name, kind in kinds.items():
        if kind in tests:
            narrower, test = tests[kind]
            column = identifier(name)
            if not connection.execute(f"select 1 from {table} where not ({test.format(column)}) limit 1").fetchall():
                connection.execute(f"alter table {table} alter {column} type {narrower}")


def _report(
    source: Source, columns: Mapping[str, FileColumn], kinds: Mapping[str, str], uses: Mapping[str, Use]
) -> FileReport:
    report = FileReport(list(source.notes))
    if absent := [name for name in kinds if name not in columns and "optional" not in uses[name].kinds]:
        report.notes.append(f"It has no column {listed(absent)}, so its rows are missing there.")
    for name, column in columns.items():
        numbers = sum(column.forms[form] for form in NUMBER_FORMS)
        if kinds[name] == "text" and 0 < column.forms["text"] + column.forms["null_word"] <= numbers / 2:
            row, _ = column.first_value({"text", "null_word"})
            report.notes.append(f"Column '{name}' holds numbers and some text (row {row}), and is read as codes.")
        if column.null_words:
            report.notes.append(f"In column '{name}', {listed(column.null_words)} stand for a missing value.")
        if kinds[name] in _CODES and column.holds_na_as_a_code():
            headline = f"Column '{name}' of {source.path.name} has NA among other two-letter codes, read as missing"
            remedy = f"Settle it with `not_missing: {{{name}: [NA]}}` or `missing: {{{name}: [NA]}}`."
            report.findings.append(Finding("na_code", headline, remedy=remedy))
    return report


def drop_staged(connection: Connection) -> None:
    staged = "select table_name, table_type from information_schema.tables where table_catalog = 'temp'"
    for name, kind in connection.execute(f"{staged} and table_name like 'staged_%'").fetchall():
        connection.execute(f"drop {'view' if kind == 'VIEW' else 'table'} temp.{identifier(name)}")
