"""Load a table's files into one typed DuckDB table, stacked by column name."""

from collections.abc import Mapping, Sequence

from catchrate.errors import listed
from catchrate.readers.column_types import Use, code_text, decimal_mark, kind_of
from catchrate.readers.file_column import FileColumn
from catchrate.readers.forms import NUMBER_FORMS
from catchrate.readers.opening import reading
from catchrate.readers.source import Connection, Source
from catchrate.sql import identifier, literal

_SQL_TYPES = {"number": "double", "date": "timestamp", "time": "time", "boolean": "boolean"}


def stack_files(
    connection: Connection, sources: Sequence[Source], uses: Mapping[str, Use], labels: Sequence[str], table: str
) -> list[list[str]]:
    """Create `table` with the used columns, `_file` (from `labels`) and `_row`. Returns notes on each file."""
    files = [_stage(connection, source, uses, f"staged_{number}") for number, source in enumerate(sources)]
    stacks = {name: [columns[name] for columns in files if name in columns] for name in uses}
    kinds = {name: kind_of(stacks[name], use) for name, use in uses.items()}
    is_whole = {name: all(column.forms.keys() <= {"integer"} for column in stack) for name, stack in stacks.items()}
    selects = []
    for number, (columns, label) in enumerate(zip(files, labels, strict=True)):
        decimal = decimal_mark(list(columns.values()), [c for name, c in columns.items() if kinds[name] == "number"])
        values = [f"{literal(label)} as _file", "file._row"]
        for name, kind in kinds.items():
            sql_type = "bigint" if kind == "number" and is_whole[name] else _SQL_TYPES.get(kind, "varchar")
            value = _value(columns[name], kind, uses[name], decimal, is_whole[name]) if name in columns else "null"
            values.append(f"{value}::{sql_type} as {identifier(name)}")
        joins = " ".join(join for column in columns.values() for join in column.joins)
        selects.append(f"select {', '.join(values)} from staged_{number} as file {joins}")
    with reading(sources[0].path):
        connection.execute(f"create or replace table {table} as {' union all '.join(selects)}")
    _narrow_types(
        connection, table, {name: kind for name, kind in kinds.items() if not (kind == "number" and is_whole[name])}
    )
    notes = [_notes(columns, kinds, uses) for columns in files]
    _drop_staged(connection)
    return notes


def _stage(connection: Connection, source: Source, uses: Mapping[str, Use], table: str) -> dict[str, FileColumn]:
    with reading(source.path):
        source.stage(connection, source.positions(uses), table)
        stored = {name: kind for name, kind, *_ in connection.execute(f"describe {table}").fetchall()}
        present = [name for name in uses if name in source.columns]
        columns = {name: FileColumn(connection, source, table, name, stored.get(name, "VARCHAR")) for name in present}
        for column in columns.values():
            column.forms  # noqa: B018  Profiled here, so that a damaged file is named.
    return columns


def _value(column: FileColumn, kind: str, use: Use, decimal: str, is_whole: bool) -> str:
    if not column.forms:
        return "null"
    if kind == "number":
        return column.as_number(decimal, is_whole)
    if kind == "date":
        return column.as_date()
    if kind == "time":
        return column.as_time()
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


def _notes(columns: Mapping[str, FileColumn], kinds: Mapping[str, str], uses: Mapping[str, Use]) -> list[str]:
    absent = [name for name in kinds if name not in columns and "optional" not in uses[name].kinds]
    notes = [f"It has no column {listed(absent)}, so its rows are missing there."] if absent else []
    for name, column in columns.items():
        numbers = sum(column.forms[form] for form in NUMBER_FORMS)
        if kinds[name] == "text" and 0 < column.forms["text"] <= numbers / 2:
            row, _ = column.first_value({"text"})
            notes.append(f"Column '{name}' holds numbers and some text (row {row}), and is read as codes.")
    return notes


def _drop_staged(connection: Connection) -> None:
    staged = "select table_name, table_type from information_schema.tables where table_catalog = 'temp'"
    for name, kind in connection.execute(f"{staged} and table_name like 'staged_%'").fetchall():
        connection.execute(f"drop {'view' if kind == 'VIEW' else 'table'} temp.{identifier(name)}")
