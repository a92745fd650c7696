"""Load a table's files and describe its columns."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, replace
from functools import cache
from itertools import count
from pathlib import Path
from typing import Any

import duckdb

from catchrate.drafting import names
from catchrate.errors import InputError
from catchrate.readers.columns.column_types import Use
from catchrate.readers.columns.forms import DATE_FORMS, form_of
from catchrate.readers.columns.headers import snake_case
from catchrate.readers.source import Connection, Source
from catchrate.readers.stacking import stack_files
from catchrate.spec.dataset import File
from catchrate.sql import identifier, literal

MISSING_CODES = (-9, -99, -999, -9999)
_NUMBERS = count()


@dataclass(frozen=True)
class Part:
    """A file, or one sheet, member or record type of it."""

    entry: File
    """As the spec will list it."""
    source: Source
    columns: list[str]
    record_type: str | None = None

    @property
    def name(self) -> str:
        return snake_case(self.entry.table or self.entry.sheet or Path(str(self.entry.path)).name)


@dataclass(frozen=True)
class Column:
    name: str
    type: str
    n_distinct: int
    n_missing: int
    n_zeros: int
    least: float | None
    most: float | None
    mean: float | None
    is_date: bool
    missing_code: int | None
    derived: str | None = None
    """The expression of a column that the files do not have."""

    @property
    def is_number(self) -> bool:
        return self.type in ("BIGINT", "DOUBLE")

    @property
    def is_quantity(self) -> bool:
        return self.is_number and self.least is not None and self.least >= 0

    @property
    def sql(self) -> str:
        is_plain = re.fullmatch("[a-z][a-z0-9_]*", self.name) and self.name not in _reserved_words()
        return self.name if is_plain else identifier(self.name)

    def is_like(self, *patterns: str) -> bool:
        return names.is_like(self.name, *patterns)


@cache
def _reserved_words() -> set[str]:
    query = "select keyword_name from duckdb_keywords() where keyword_category = 'reserved'"
    with duckdb.connect() as connection:
        return {word for (word,) in connection.execute(query).fetchall()}


def ranked(columns: Iterable[Column], patterns: Sequence[str]) -> list[Column]:
    """Those that match, in the order of the patterns."""
    columns = list(columns)
    return list(dict.fromkeys(column for pattern in patterns for column in columns if column.is_like(pattern)))


def listing(columns: Iterable[Column]) -> str:
    return ", ".join(identifier(column.name) for column in columns)


def same_unit(pairs: Sequence[tuple[Column, Column]]) -> str:
    """For tables named u and c. As the build compares them, 01 and 1 are one code."""

    def code(table: str, column: Column) -> str:
        value = f"{table}.{identifier(column.name)}::varchar"
        return f"regexp_replace({value}, '^0+([0-9]+)$', '\\1')" if column.type == "VARCHAR" else value

    return " and ".join(f"{code('u', u)} is not distinct from {code('c', c)}" for u, c in pairs)


def label(entry: File, record_type: str | None = None) -> str:
    name, inside = Path(str(entry.path or entry.database)).name, record_type or entry.table or entry.sheet
    return f"{name} ({inside})" if inside else name


class Table:
    def __init__(self, connection: Connection, parts: list[Part]) -> None:
        relation = f"profiled_{next(_NUMBERS)}"
        self.connection, self.parts, self.relation = connection, parts, relation
        self.label = ", ".join(label(part.entry, part.record_type) for part in parts)
        self.headers = list(dict.fromkeys(name for part in parts for name in part.columns))
        self._added: dict[tuple[str, str], Column] = {}
        self._load()
        self._profile()

    def _profile(self) -> None:
        table = self.connection.table(self.relation)
        self.n_rows = len(table)
        types = zip(table.columns, map(str, table.types), strict=True)
        described = [self._describe(name, kind) for name, kind in types if name in self.headers]
        self.columns = [column for column in described if column.n_distinct]

    def rows_where(self, condition: str) -> "Table":
        kept = copy(self)
        kept.relation, kept._added = f"profiled_{next(_NUMBERS)}", {}
        self.connection.execute(f"create table {kept.relation} as from {self.relation} where {condition}")
        kept._profile()
        codes = {column.name: column.missing_code for column in self.columns}
        kept.columns = [replace(column, missing_code=codes[column.name]) for column in kept.columns]
        return kept

    def add(self, name: str, sql: str) -> Column:
        """A column to test guesses with. It is not among `columns`, which are the files' own."""
        if (name, sql) not in self._added:
            others = f"columns(lambda each: each != {literal(name)})"
            self.connection.execute(
                f"create or replace table {self.relation} as select {others}, {sql} as {name} from {self.relation} c"
            )
            kind = str(self.connection.table(self.relation).types[-1]).replace("INTEGER", "BIGINT")
            self._added[name, sql] = replace(self._describe(name, kind), derived=sql)
        return self._added[name, sql]

    def look_up(
        self, name: str, other: "Table", taken: Column, pairs: Sequence[tuple[Column, Column]], where: str | None = None
    ) -> Column:
        """The other table's column comes first in each pair."""
        rows = f"(from {other.relation} where {where or 'true'})"
        return replace(
            self.add(name, f"(select min(u.{taken.sql}) from {rows} u where {same_unit(pairs)})"), derived=None
        )

    def _load(self) -> None:
        """A fault in one column is for the build to report, and only if the spec uses that column."""
        repeated = {name for part in self.parts for name in part.columns if part.columns.count(name) > 1}
        uses = {name: Use({"key"}) for part in self.parts for name in part.columns if name not in repeated}
        sources = [part.source for part in self.parts]
        while True:
            try:
                stack_files(self.connection, sources, uses, [str(n) for n in range(len(sources))], self.relation)
                numbers = [name for name in self._numbers_with_null_words() if "key" in uses[name].kinds]
                if not numbers:
                    return
                uses |= {name: Use({"number"}) for name in numbers}
                self.connection.execute(f"drop table {self.relation}")
            except InputError as error:
                faulty = next((name for name in uses if f"column '{name}'" in str(error)), None)
                if faulty is None:
                    raise
                if "text" in uses[faulty].kinds:
                    del uses[faulty]
                else:
                    uses[faulty] = Use({"text"})

    def _numbers_with_null_words(self) -> Iterator[str]:
        """In a key, NaN and NULL are codes, so a measurement with gaps was loaded as text."""
        table = self.connection.table(self.relation)
        for name, kind in zip(table.columns, map(str, table.types), strict=True):
            if kind == "VARCHAR" and not name.startswith("_"):
                value = identifier(name)
                [words] = self.one(
                    f"list(distinct {value}) filter (try_cast(replace({value}, ',', '') as decimal(38, 6)) is null)"
                )
                if {form_of(word) for word in words or () if word is not None} == {"null_word"}:
                    yield name

    def _describe(self, name: str, kind: str) -> Column:
        value, code = identifier(name), None
        number = value if kind in ("BIGINT", "DOUBLE") else "null::double"
        low, high = self.one(f"min({number}), max({number}) filter ({number} < 0)")
        if low == high and low in MISSING_CODES and not names.is_like(name, names.POSITION):
            code = int(low)
            self.connection.execute(f"update {self.relation} set {value} = null where {value} = {code}")
        distinct, missing, zeros, least, most, mean, example = self.one(
            f"count(distinct {value}), count(*) - count({value}), count(*) filter ({number} = 0), "
            f"min({number}), max({number}), avg({number}), min({value}::varchar)"
        )
        is_date = kind.startswith(("DATE", "TIMESTAMP")) or form_of(example or "") in DATE_FORMS
        return Column(name, kind, distinct, missing, zeros, least, most, mean, is_date, code)

    def one(self, aggregates: str) -> tuple[Any, ...]:
        return self.connection.execute(f"select {aggregates} from {self.relation}").fetchall()[0]

    def named(self, name: str) -> Column | None:
        return next((column for column in self.columns if column.name == name), None)

    def n_groups(self, columns: Sequence[Column]) -> int:
        """A blank is a value like any other, as it is in a key."""
        return int(self.one(f"count(distinct row({listing(columns)}))")[0]) if columns else 1

    def n_varying(self, column: Column, key: Sequence[Column]) -> int:
        """In how many of the key's groups the column has more than one value."""
        query = f"""select count(*) from (select 1 from {self.relation} group by {listing(key)}
            having count(distinct row({identifier(column.name)})) > 1)"""
        return int(self.connection.execute(query).fetchall()[0][0])

    def is_counter(self, column: Column) -> bool:
        """Whether it numbers the rows, perhaps afresh in each file."""
        if column.type != "BIGINT":
            return False
        with suppress(duckdb.OutOfRangeException):
            return bool(self.one(f"count(distinct row(_file, {identifier(column.name)} - _row))")[0] <= len(self.parts))
        return False
