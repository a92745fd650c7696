"""The columns that a table's expressions can see: its files' columns and those that the spec adds."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import duckdb

from catchrate.errors import InputError, SpecError, suggest
from catchrate.planning.expression import Expression, parse
from catchrate.readers.column_types import Use
from catchrate.readers.headers import snake_case
from catchrate.readers.source import Connection, Source
from catchrate.sql import identifier

_ALLOWED_TYPES = {
    "number": ("a number", r"U?(TINY|SMALL|BIG|HUGE)?INT(EGER)?|FLOAT|DOUBLE|DECIMAL.*|BOOLEAN"),
    "condition": ("true or false (compare it with something)", "BOOLEAN"),
    "date": ("a date", "DATE|TIMESTAMP.*"),
    "time": ("a time of day", "TIME.*"),
    "list": ("a list, such as a `distinct` summary", r".*\[\]"),
}


@dataclass(frozen=True)
class Pending:
    """An expression that can be checked once the files are loaded and their types are known."""

    expression: Expression
    kind: str | None
    where: str
    is_aggregate: bool


@dataclass
class Step:
    """A derived column or a look-up. `columns` maps each new name to SQL of its type."""

    plan: dict[str, Any]
    inputs: list[Pending]
    columns: dict[str, str]


@dataclass
class Scope:
    connection: Connection
    sources: list[Source]
    role: str
    relation: str
    added: set[str] = field(default_factory=set)
    uses: dict[str, Use] = field(default_factory=lambda: defaultdict(Use))
    pending: list[Pending] = field(default_factory=list)
    steps: list[Step] = field(default_factory=list)
    shape: str = ""
    """A query with no rows and all the table's columns."""
    _parsed: dict[tuple[str, str | None, int], Expression] = field(default_factory=dict)

    @property
    def file_columns(self) -> list[str]:
        return list(dict.fromkeys(name for source in self.sources for name in source.columns))

    def declare(self, name: str, where: str) -> str:
        """Reserve the name of a column that the spec adds."""
        column = snake_case(name)
        if not column or column in self.added or column in self.file_columns:
            raise SpecError(f"{where}: there is already a column '{column}'. Give the new one another name.")
        self.added.add(column)
        return column

    def require(self, name: str, where: str, kind: str | None = None) -> str:
        """A column that every file must have."""
        column = snake_case(name)
        for source in self.sources:
            if column not in source.columns:
                raise InputError(f"{where}: {source.path} has no column '{column}'. {suggest(column, source.columns)}")
        self.uses[column].kinds |= {kind} if kind else set()
        return column

    def parse(self, text: str, where: str, kind: str | None = None, is_aggregate: bool = False) -> Pending:
        known = {*self.file_columns, *self.added}
        wanted = kind if kind in ("number", "date", "time") else None
        if (text, wanted, len(known)) not in self._parsed:  # Indices share most of their expressions.
            self._parsed[text, wanted, len(known)] = parse(self.connection, text, known, wanted, where)
        expression = self._parsed[text, wanted, len(known)]
        for name, use in expression.uses.items():
            self.uses[name].kinds |= use.kinds
            self.uses[name].literals |= use.literals
        return Pending(expression, kind, where, is_aggregate)

    def sql(self, text: str, where: str, kind: str | None = None, is_aggregate: bool = False) -> str:
        self.pending.append(self.parse(text, where, kind, is_aggregate))
        return self.pending[-1].expression.sql

    def file_uses(self) -> dict[str, Use]:
        return {name: self.uses[name] for name in self.file_columns if name in self.uses}

    def check(self, extra_columns: Sequence[str] = ()) -> list[dict[str, Any]]:
        """Bind every expression against the loaded table. Returns the steps in an order that works."""
        self.shape = f"select {', '.join(['*', *extra_columns])} from {self.relation} where false"
        waiting, ordered = list(self.steps), []
        while waiting:
            unmade = {name for step in waiting for name in step.columns}
            ready = [step for step in waiting if not any(unmade & p.expression.uses.keys() for p in step.inputs)]
            if not ready:
                raise SpecError(f"{waiting[0].inputs[0].where}: the columns {sorted(unmade)} depend on each other.")
            for pending in ready[0].inputs:
                self.type_of(pending)
            columns = ", ".join(f"{sql} as {identifier(name)}" for name, sql in ready[0].columns.items())
            self.shape = f"select *, {columns} from ({self.shape})"
            ordered.append(ready[0].plan)
            waiting.remove(ready[0])
        distinct: dict[tuple[str, str | None, bool], Pending] = {}
        for pending in self.pending:
            distinct.setdefault((pending.expression.sql, pending.kind, pending.is_aggregate), pending)
        for pending in distinct.values():
            self.type_of(pending)
        return ordered

    def type_of(self, pending: Pending) -> str:
        sql = pending.expression.sql
        try:
            # Beside a plain column an aggregate does not bind, and when grouped nothing else does.
            query = f"select {sql}, _row from ({self.shape}) {'group by _row' if pending.is_aggregate else ''}"
            result = str(self.connection.sql(query).types[0])
        except duckdb.Error as error:
            raise SpecError(f"{pending.where}: {self._explain(pending.expression, error)}") from None
        wanted, pattern = _ALLOWED_TYPES.get(pending.kind or "", ("", ".*"))
        if not re.fullmatch(pattern, result) and result != '"NULL"':
            raise SpecError(f"{pending.where}: {sql} gives {result}, and this key needs {wanted}.")
        return result

    def _explain(self, expression: Expression, error: duckdb.Error) -> str:
        known = [*self.file_columns, *sorted(self.added)]
        cause = str(error).partition("\n")[0].partition("Error: ")[2]
        for name in expression.uses:
            if name not in known and name in cause.lower():
                return f"there is no column '{name}' in {self.sources[0].path}. {suggest(name, known)}"
        return f"{expression.sql} cannot be evaluated. {cause}"

    def columns_in(self, text: str) -> set[str]:
        """The files' own columns behind an expression."""
        return self.depends_on(set(self.parse(text, "").expression.uses)) & set(self.file_columns)

    def depends_on(self, sql_uses: set[str]) -> set[str]:
        """Those names, and all that the derived columns among them are made from."""
        found = set(sql_uses)
        for _ in self.steps:
            for step in self.steps:
                if step.plan["kind"] == "column" and found & step.columns.keys():
                    found |= step.inputs[0].expression.uses.keys()
        return found
