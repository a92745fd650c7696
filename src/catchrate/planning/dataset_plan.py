"""A dataset's tables, derived columns and look-ups, resolved against its files."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path

from catchrate.errors import InputError, SpecError, suggest
from catchrate.findings.finding import Finding
from catchrate.fingerprint import checksum
from catchrate.planning import guesses
from catchrate.planning import planned_dataset as planned
from catchrate.planning.quarantine import set_aside
from catchrate.planning.raw_tables import RawTables, raw_relation
from catchrate.planning.scope import Scope, Step
from catchrate.planning.wide_catch import species_columns
from catchrate.readers.columns.column_types import Use
from catchrate.readers.columns.degrees import degrees_sql
from catchrate.readers.columns.headers import snake_case
from catchrate.readers.opening import Inputs, open_files
from catchrate.readers.source import Connection
from catchrate.spec.dataset import (
    Ages,
    Dataset,
    Details,
    File,
    Lengths,
    Lookup,
    Position,
    ReadOptions,
    Summary,
    Table,
    WideCatch,
)
from catchrate.sql import identifier

MILLIMETRES = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4}
BIN_WIDTHS = {"mm": 100.0, "cm": 10.0, "m": 0.1, "in": 4.0}


class DatasetPlanner:
    """Opens the files and parses the dataset's expressions. Indices add theirs, and then `finish` loads and checks."""

    def __init__(
        self, connection: Connection, name: str, spec: Dataset, spec_file: Path, seeds: Path, inputs: Inputs
    ) -> None:
        self.inputs = inputs
        self.connection, self.name, self.spec, self.seeds = connection, name, spec, seeds
        self.folder, self.where = spec_file.parent, f"{spec_file}: datasets.{name}"
        self.key = [snake_case(column) for column in spec.units.key]
        self.scopes: dict[str, Scope] = {}
        self._lookups: list[Scope] = []
        tables = {"units": spec.units, "catch": spec.catch, "lengths": spec.lengths, "ages": spec.ages}
        self._tables: dict[str, Table] = {role: table for role, table in tables.items() if isinstance(table, Table)}
        self._tables |= {f"details.{details}": table for details, table in spec.details.items()}
        for role, table in self._tables.items():
            self._open(role, table)
        self.units = self.scopes["units"]
        self._details = {role: self._summaries(role, t) for role, t in self._tables.items() if isinstance(t, Details)}
        for role, table in self._tables.items():
            self._add_steps(role, table)
        self._parse_unit_expressions()
        wide = spec.catch.wide if isinstance(spec.catch, WideCatch) else []
        self.wide = species_columns(wide, self.units, f"{self.where}.catch.wide")

    def species_named(self, name: str) -> str:
        """In a wide table, a species goes by its own name or by its column's."""
        by_species = {snake_case(species): species for species in self.wide.values()}
        return by_species.get(snake_case(name)) or self.wide.get(snake_case(name), name)

    def _scope(self, role: str, files: list[File], defaults: list[ReadOptions], folder: Path, needs: set[str]) -> Scope:
        try:
            sources = open_files(files, defaults, folder, needs, self.inputs)
        except InputError as error:
            raise InputError(f"{self.where}.{role}: {error}") from None
        return Scope(self.connection, sources, role, raw_relation(self.name, role))

    def _open(self, role: str, table: Table) -> None:
        added = [*table.columns, *(name for lookup in table.lookups.values() for name in lookup.take)]
        in_files = [column for column in self.key if column not in map(snake_case, added)]
        scope = self.scopes[role] = self._scope(role, table.files, [self.spec, table], self.folder, set(in_files))
        scope.quarantine = self.spec.quarantine
        for column in in_files:
            scope.require(column, f"{self.where}.units.key", "key")
        for name in added:
            scope.declare(name, f"{self.where}.{role}")

    def _summaries(self, role: str, details: Details) -> list[planned.PlannedSummary]:
        return [self._summary(self.scopes[role], name, summary) for name, summary in details.summaries.items()]

    def _summary(self, scope: Scope, name: str, summary: Summary) -> planned.PlannedSummary:
        where = f"{self.where}.{scope.role}.summaries.{name}"
        form = next(form for form in ("aggregate", "distinct", "majority") if getattr(summary, form))
        return planned.PlannedSummary(
            name=self.units.declare(name, where),
            form=form,
            sql=scope.sql(getattr(summary, form), where, is_aggregate=form == "aggregate"),
            weight=scope.sql(summary.weight, where, "number"),
            otherwise=summary.otherwise,
        )

    def _add_steps(self, role: str, table: Table) -> None:
        scope = self.scopes[role]
        for name, text in table.columns.items():
            pending = scope.parse(text, f"{self.where}.{role}.columns.{name}")
            column, sql = snake_case(name), pending.expression.sql
            scope.steps.append(Step(planned.DerivedColumn(column, sql), [pending], {column: sql}))
        for name, lookup in table.lookups.items():
            scope.steps.append(self._lookup(scope, name, lookup))
        scope.keep_rows(table.where, f"{self.where}.{role}.where")

    def _lookup(self, scope: Scope, name: str, lookup: Lookup) -> Step:
        role = f"{scope.role}.lookups.{name}"
        where, needs = f"{self.where}.{role}", {snake_case(column) for column in [*lookup.match, *lookup.take.values()]}
        if lookup.seed:
            table = self._scope(role, [File(path=f"{lookup.seed}.csv")], [lookup], self.seeds, needs)
        else:
            table = self._scope(role, lookup.files, [self.spec, lookup], self.folder, needs)
        self._lookups.append(table)
        table.keep_rows(lookup.where, f"{where}.where")
        inputs = [scope.parse(text, f"{where}.match") for text in lookup.match.values()]
        # Both sides are keys: a date is then a date whichever way it is written.
        for pending in inputs:
            for column in pending.expression.uses:
                scope.uses[column].kinds.add("key")
        inputs += [scope.parse(span.value, f"{where}.ranges", "ordered") for span in lookup.ranges]
        bound = partial(table.require, where=f"{where}.ranges", kind="ordered")
        take = {snake_case(new): table.require(column, f"{where}.take") for new, column in lookup.take.items()}
        plan = planned.LookedUp(
            name=f"{self.name}.{role}",
            relation=table.relation,
            probes=[pending.expression.sql for pending in inputs],
            match=[table.require(column, f"{where}.match", "key") for column in lookup.match],
            ranges=[(bound(span.at_least), bound(span.below)) for span in lookup.ranges],
            take=take,
        )
        return Step(plan, inputs, {new: f"(select {identifier(c)} from {table.relation})" for new, c in take.items()})

    def _parse_unit_expressions(self) -> None:
        spec, units, where = self.spec, self.units, self.where
        named_vessels = guesses.named_like(guesses.VESSEL, units.file_columns)
        vessel = spec.vessel or _only_column(units, named_vessels[:1])
        self.year = units.sql(spec.year, f"{where}.year", "number")
        self.effort = units.sql(spec.effort, f"{where}.effort", "number")
        self.date = spec.date and units.sql(spec.date, f"{where}.date", "date")
        self.month = spec.month and units.sql(spec.month, f"{where}.month", "number")
        self.vessel = vessel and units.sql(vessel, f"{where}.vessel")
        declared = units.depends_on(set(units.pending[-1].expression.uses)) if vessel else set()
        self._vessel_columns = {*named_vessels, *declared} if spec.kind == "fishery" else set()
        self.position, self._allocated = self.position_in(units), self._allocation()
        self.projected = self.projected_in(units)

    def names_a_vessel(self, columns: Iterable[str]) -> bool:
        """Whether an expression on these columns could give away a confidential vessel."""
        return bool(self.units.depends_on(set(columns)) & self._vessel_columns)

    def position_in(self, scope: Scope) -> planned.PlannedPosition | None:
        """Of the units. A grid or a mesh that lacks their columns may have others that are named like a position."""
        where, declared = f"{self.where}.position", self.spec.position or Position()
        axes = {"latitude": guesses.LATITUDE, "longitude": guesses.LONGITUDE}
        found = []
        for axis, pattern in axes.items():
            if (text := getattr(declared, axis)) and (scope is self.units or scope.has_columns_of(text)):
                found.append(scope.sql(text, where, "number"))
                if len(columns := scope.pending[-1].expression.uses) == 1:
                    scope.mark(columns, Use({axis}))
            elif column := _only_column(scope, guesses.named_like(pattern, scope.file_columns)):
                # Nobody asked for these columns, so text in them must not stop a build.
                value = scope.sql(column, where)
                found.append(f"coalesce(try_cast({value} as double), {degrees_sql(f'{value}::varchar', axis)})")
        if len(found) < 2:
            return None
        return planned.PlannedPosition(found[0], found[1], declared.cell_degrees, bool(declared.latitude))

    def projected_in(self, scope: Scope) -> tuple[str, str] | None:
        declared, where = self.spec.position, f"{self.where}.position"
        if not (declared and declared.x and declared.y):
            return None
        for x, y in ((declared.x, declared.y), ("x", "y")):
            if scope is self.units or (scope.has_columns_of(x) and scope.has_columns_of(y)):
                return scope.sql(x, where, "number"), scope.sql(y, where, "number")
        return None

    def _allocation(self) -> planned.PlannedAllocation | None:
        allocation, where = self.spec.allocation, f"{self.where}.allocation"
        if allocation is None:
            return None
        by = self.units.sql(allocation.by, f"{where}.by")
        among_units = self.units.sql(allocation.where, f"{where}.where", "condition")
        return planned.PlannedAllocation(allocation.unclassified, allocation.among, allocation.to, by, among_units)

    def _animal_sql(self, role: str, key: str, kind: str | None = None) -> str:
        return self.scopes[role].sql(getattr(self._tables[role], key), f"{self.where}.{role}.{key}", kind)

    def _catch(self) -> planned.LongCatch | planned.WideCatch | None:
        """Its steps are added once the files are loaded."""
        if isinstance(catch := self.spec.catch, WideCatch):
            amounts = [self.units.sql(identifier(column), f"{self.where}.catch.wide", "number") for column in self.wide]
            return planned.WideCatch(dict(zip(self.wide.values(), amounts, strict=True)), catch.blank)
        if catch is None:
            return None
        sql = partial(self._animal_sql, "catch")
        return planned.LongCatch(self.scopes["catch"].relation, [], sql("species"), sql("amount", "number"))

    def _animals(self, role: str) -> planned.LengthsTable | None:
        """The lengths or the ages. Their steps are added once the files are loaded."""
        lengths, table = self.spec.lengths, self._tables.get(role)
        if lengths is None or not isinstance(table, Lengths | Ages):
            return None
        sql, unit = partial(self._animal_sql, role), table.unit or lengths.unit
        columns = table.species and sql("species"), sql("length", "number"), sql("sex"), sql("count", "number")
        sizes = unit, MILLIMETRES[unit], lengths.bin_width or BIN_WIDTHS[unit]
        return planned.LengthsTable(
            self.scopes[role].relation, [], *columns, *sizes, table.age and sql("age", "number")
        )

    def finish(self, raw: RawTables) -> planned.DatasetPlan:
        spec, catch, lengths, ages = self.spec, self._catch(), self._animals("lengths"), self._animals("ages")
        self._check_named_columns()
        for scope in reversed(self.scopes.values()):
            _pass_uses_upstream(scope, self._lookups)
        files = [file for scope in [*self.scopes.values(), *self._lookups] for file in raw.load(scope, self.folder)]
        files = set_aside(raw, self.name, self.scopes, self.key, files)
        details = [
            planned.DetailsTable(self.scopes[role].relation, self.scopes[role].check(), role, summaries)
            for role, summaries in self._details.items()
        ]
        units = self._checked_units(details)
        lengths = lengths and replace(lengths, steps=self.scopes["lengths"].check())
        ages = ages and replace(ages, steps=self.scopes["ages"].check())
        return planned.DatasetPlan(
            name=self.name,
            description=spec.description,
            simulated=spec.simulated,
            kind=spec.kind,
            min_vessels=spec.min_vessels,
            unit_name=spec.unit_name or guesses.unit_name([*reversed(self.key), Path(files[0].file).name]),
            catch_unit=spec.catch_unit,
            effort_unit=spec.effort_unit,
            publish_records=spec.publish_records,
            key=self.key,
            has_vessel_in_key=self.names_a_vessel(self.key),
            collapse_repeats=spec.units.collapse_repeats,
            year=self.year,
            effort=self.effort,
            date=self.date,
            vessel=self.vessel,
            position=self.position,
            projected=self.projected,
            allocation=self._allocated,
            units=units,
            catch=replace(catch, steps=self.scopes["catch"].check()) if isinstance(catch, planned.LongCatch) else catch,
            lengths=lengths,
            ages=ages or (lengths if spec.has_ages else None),
            details=details,
            columns=[name for name in self.connection.sql(self.units.shape).columns if not name.startswith("_")],
            files=_with_whole_checksums(files),
            findings=[
                *(each for file in files for each in file.findings),
                *self.findings_under(self.where),
            ],
            spec=spec.model_dump(mode="json", by_alias=True, exclude_defaults=True),
        )

    def _checked_units(self, details: list[planned.DetailsTable]) -> planned.UnitsTable:
        summaries = {
            summary.name: f"({_summary_type(summary)} from ({self.scopes[table.name].shape}))"
            for table in details
            for summary in table.summaries
        }
        steps = self.units.check([f"{sql} as {identifier(name)}" for name, sql in summaries.items()])
        if in_key := summaries.keys() & self.units.depends_on(set(self.key)):
            raise SpecError(f"{self.where}.units.key: '{min(in_key)}' is a summary, which is joined on the key.")
        for_key = [step.plan for step in self.units.steps_behind(self.key)]
        first, rest = ([step for step in steps if (step in for_key) == is_for_key] for is_for_key in (True, False))
        return planned.UnitsTable(self.units.relation, rest, first)

    def findings_under(self, place: str) -> list[Finding]:
        keys = (where for scope in [*self.scopes.values(), *self._lookups] for where in scope.ambiguous_logs)
        return [
            Finding(
                "ambiguous_log",
                f"In {where.partition(': ')[2] or where}: log() is base 10, and may be meant as ln()",
                "It is base 10 in SQL, and the natural logarithm in R and SAS.",
            )
            for where in dict.fromkeys(keys)
            if where.startswith(f"{place}.")
        ]

    def _check_named_columns(self) -> None:
        """A misspelt column under `types` or `missing` would otherwise be ignored."""
        scopes = [*self.scopes.values(), *self._lookups]
        known = [name for scope in scopes for name in scope.file_columns]
        for options in (source.options for scope in scopes for source in scope.sources):
            for key, columns in (
                ("types", options.types),
                ("missing", options.missing),
                ("not_missing", options.not_missing),
            ):
                for column in columns if isinstance(columns, dict) else ():
                    if snake_case(column) not in known:
                        raise SpecError(f"{self.where}: `{key}` names no column '{column}'. {suggest(column, known)}")


def _with_whole_checksums(files: list[planned.InputFile]) -> list[planned.InputFile]:
    """The history keeps one checksum for a name, and a database may give other columns or tables under the same one."""
    parts = {file.file: sorted({each.sha256 for each in files if each.file == file.file}) for file in files}
    return [replace(file, sha256=checksum(parts[file.file])) if len(parts[file.file]) > 1 else file for file in files]


def _only_column(scope: Scope, names: list[str]) -> str | None:
    is_unique = names and all(source.columns.count(names[0]) <= 1 for source in scope.sources)
    return identifier(names[0]) if is_unique else None


def _summary_type(summary: planned.PlannedSummary) -> str:
    templates = {"aggregate": "{}", "distinct": "list({}::varchar)", "majority": "any_value({})"}
    is_text = summary.form == "majority" and summary.otherwise is not None
    return "select " + templates[summary.form].format(summary.sql) + "::varchar" * is_text


def _pass_uses_upstream(scope: Scope, lookups: list[Scope]) -> None:
    """A look-up column that is used as a number must be read as one."""
    by_relation = {table.relation: table for table in lookups}
    for step in scope.steps:
        if isinstance(step.plan, planned.LookedUp):
            for new in step.plan.take.keys() & scope.uses.keys():
                by_relation[step.plan.relation].uses[step.plan.take[new]].include(scope.uses[new])
