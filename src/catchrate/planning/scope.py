"""The columns that a table's expressions can see: its files' columns and those that the spec adds."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import duckdb

from catchrate.errors import InputError, SpecError, suggest
from catchrate.planning.expression import Expression, parse
from catchrate.planning.planned_dataset import AddedColumns
from catchrate.readers.columns.column_types import Use
from catchrate.readers.columns.headers import snake_case
from catchrate.readers.source import Connection, Source
from catchrate.readers.stacking import RowFilter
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

    plan: AddedColumns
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
    where: Pending | None = None
    ambiguous_logs: list[str] = field(default_factory=list)
    """The keys whose expressions call log()."""
    """By the place in the spec."""
    quarantine: float = 0
    """The share of its rows that may be unreadable."""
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

    def parse(
        self, text: str, where: str, kind: str | None = None, is_aggregate: bool = False, is_read: bool = True
    ) -> Pending:
        """Unless `is_read`, the expression adds nothing to the columns that are loaded or to their types."""
        known = {*self.file_columns, *self.added}
        wanted = kind if kind in ("number", "date", "time") else None
        if (text, wanted, len(known)) not in self._parsed:  # Indices share most of their expressions.
            self._parsed[text, wanted, len(known)] = parse(self.connection, text, known, wanted, where)
        expression = self._parsed[text, wanted, len(known)]
        for name, use in expression.uses.items() if is_read else ():
            self.uses[name].include(use)
            self.uses[name].kinds.add("named")
        if expression.has_ambiguous_log:
            self.ambiguous_logs.append(where)
        return Pending(expression, kind, where, is_aggregate)

    def sql(self, text: str, where: str, kind: str | None = None, is_aggregate: bool = False) -> str:
        self.pending.append(self.parse(text, where, kind, is_aggregate))
        return self.pending[-1].expression.sql

    def mark(self, names: Iterable[str], use: Use) -> None:
        """Add to how these columns, and those that they are made from, are used."""
        for name in self.depends_on(set(names)):
            self.uses[name].include(use)

    def keep_rows(self, condition: str | None, where: str) -> None:
        self.where = self.parse(condition, where, "condition", is_read=False) if condition else None

    def row_filter(self) -> RowFilter | None:
        """`where` sees the files' columns and the derived ones, with the types that it alone gives them."""
        if (where := self.where) is None:
            return None
        steps = self.steps_behind(where.expression.uses)
        derived = {name for step in steps if step.plan.kind == "column" for name in step.columns}
        if self.added & self.depends_on(set(where.expression.uses)) - derived:
            raise SpecError(f"{where.where}: it is applied before look-ups and summaries. Use a filter for those.")
        uses: dict[str, Use] = defaultdict(Use)
        for pending in [where, *(step.inputs[0] for step in steps)]:
            for name, use in pending.expression.uses.items():
                uses[name].include(use)
                uses[name].kinds.add("named")

        def rows_kept(table: str) -> str:
            rows = replace(self, relation=table).rows_with(where.expression.uses, [where])
            is_kept = f"({where.expression.sql})::boolean"
            return f"select _file, _row, {is_kept} as _is_kept from ({rows}) where _is_kept is not false"

        return RowFilter({name: uses[name] for name in self.file_columns if name in uses}, rows_kept)

    def rows_with(self, names: Iterable[str], pending: Sequence[Pending] = ()) -> str:
        """A query for the loaded rows, with these columns if they are derived. None may come from a look-up."""
        own = replace(self, steps=self.steps_behind(names), pending=list(pending))
        own.check()
        return own.shape.replace(f"{self.relation} where false", self.relation)

    def steps_behind(self, names: Iterable[str]) -> list[Step]:
        """The steps that make these columns, and those that their inputs need."""
        needed = set(names)
        for _ in self.steps:
            for step in self.steps:
                if needed & step.columns.keys():
                    needed |= {name for pending in step.inputs for name in pending.expression.uses}
        return [step for step in self.steps if needed & step.columns.keys()]

    def file_uses(self) -> dict[str, Use]:
        for step in self.steps * len(self.steps):  # A derived column that only renames passes its comparisons on.
            for name, made in step.columns.items():
                if step.plan.kind == "column" and "coalesce" not in made.lower() and "case" not in made.lower():
                    for source in step.inputs[0].expression.uses:
                        self.uses[source].compared |= self.uses[name].compared
        return {name: self.uses[name] for name in self.file_columns if name in self.uses}

    def check(self, extra_columns: Sequence[str] = ()) -> list[AddedColumns]:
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
            hint = " For the hours in a duration, write epoch(...) / 3600." * (result == "INTERVAL")
            raise SpecError(f"{pending.where}: {sql} gives {result}, and this key needs {wanted}.{hint}")
        return result

    def _explain(self, expression: Expression, error: duckdb.Error) -> str:
        known = [*self.file_columns, *sorted(self.added)]
        cause = str(error).partition("\n")[0].partition("Error: ")[2]
        if "fill_in" in expression.uses:
            return "the draft could not guess this. Replace FILL_IN with a column or an expression."
        for name in expression.uses:
            if name not in known and name in cause.lower():
                return f"there is no column '{name}' in {self.sources[0].path}. {suggest(name, known)}"
        return f"{expression.sql} cannot be evaluated. {cause}"

    def has_columns_of(self, text: str) -> bool:
        used = self.parse(text, "", is_read=False).expression.uses.keys()
        return bool(used) and used <= {*self.file_columns, *self.added}

    def columns_in(self, text: str) -> set[str]:
        """The files' own columns behind an expression."""
        return self.depends_on(set(self.parse(text, "", is_read=False).expression.uses)) & set(self.file_columns)

    def depends_on(self, sql_uses: set[str]) -> set[str]:
        """Those names, and all that the derived columns among them are made from."""
        found = set(sql_uses)
        for _ in self.steps:
            for step in self.steps:
                if step.plan.kind == "column" and found & step.columns.keys():
                    found |= step.inputs[0].expression.uses.keys()
        return found
