"""A dataset's tables, derived columns and look-ups, resolved against its files."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from catchrate.errors import InputError, SpecError, suggest
from catchrate.planning import guesses
from catchrate.planning.raw_tables import RawTables, raw_relation
from catchrate.planning.scope import Scope, Step
from catchrate.planning.wide_catch import species_columns
from catchrate.readers.column_types import Use
from catchrate.readers.degrees import degrees_sql
from catchrate.readers.headers import snake_case
from catchrate.readers.opening import open_files
from catchrate.readers.source import Connection
from catchrate.spec.dataset import Catch, Dataset, Details, File, Lookup, ReadOptions, Summary, Table, WideCatch
from catchrate.sql import identifier

Plan = dict[str, Any]
MILLIMETRES = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4}
BIN_WIDTHS = {"mm": 100.0, "cm": 10.0, "m": 0.1, "in": 4.0}


class DatasetPlanner:
    """Opens the files and parses the dataset's expressions. Indices add theirs, and then `finish` loads and checks."""

    def __init__(self, connection: Connection, name: str, spec: Dataset, spec_file: Path, seeds: Path) -> None:
        self.connection, self.name, self.spec, self.seeds = connection, name, spec, seeds
        self.folder, self.where = spec_file.parent, f"{spec_file}: datasets.{name}"
        self.key = [snake_case(column) for column in spec.units.key]
        self.scopes: dict[str, Scope] = {}
        self._lookups: list[Scope] = []
        tables = {"units": spec.units, "catch": spec.catch, "lengths": spec.lengths}
        self._tables: dict[str, Table] = {role: table for role, table in tables.items() if isinstance(table, Table)}
        self._tables |= {f"details.{details}": table for details, table in spec.details.items()}
        for role, table in self._tables.items():
            self._open(role, table)
        self.units = self.scopes["units"]
        self._details = {role: self._summaries(role, t) for role, t in self._tables.items() if isinstance(t, Details)}
        for role, table in self._tables.items():
            self._add_steps(role, table)
        self.plan = self._describe()
        wide = spec.catch.wide if isinstance(spec.catch, WideCatch) else []
        self.wide = species_columns(wide, self.units, f"{self.where}.catch.wide")

    def species_named(self, name: str) -> str:
        """In a wide table, a species goes by its own name or by its column's."""
        by_species = {snake_case(species): species for species in self.wide.values()}
        return by_species.get(snake_case(name)) or self.wide.get(snake_case(name), name)

    def _scope(self, role: str, files: list[File], defaults: list[ReadOptions], folder: Path, needs: set[str]) -> Scope:
        try:
            sources = open_files(files, defaults, folder, needs)
        except InputError as error:
            raise InputError(f"{self.where}.{role}: {error}") from None
        return Scope(self.connection, sources, role, raw_relation(self.name, role))

    def _open(self, role: str, table: Table) -> None:
        added = [*table.columns, *(name for lookup in table.lookups.values() for name in lookup.take)]
        in_files = [column for column in self.key if column not in map(snake_case, added)]
        scope = self.scopes[role] = self._scope(role, table.files, [self.spec, table], self.folder, set(in_files))
        for column in in_files:
            scope.require(column, f"{self.where}.units.key", "key")
        for name in added:
            scope.declare(name, f"{self.where}.{role}")

    def _summaries(self, role: str, details: Details) -> list[Plan]:
        return [self._summary(self.scopes[role], name, summary) for name, summary in details.summaries.items()]

    def _summary(self, scope: Scope, name: str, summary: Summary) -> Plan:
        where = f"{self.where}.{scope.role}.summaries.{name}"
        form = next(form for form in ("aggregate", "distinct", "majority") if getattr(summary, form))
        return {
            "name": self.units.declare(name, where),
            "form": form,
            "sql": scope.sql(getattr(summary, form), where, is_aggregate=form == "aggregate"),
            "weight": scope.sql(summary.weight, where, "number"),
            "otherwise": summary.otherwise,
        }

    def _add_steps(self, role: str, table: Table) -> None:
        scope = self.scopes[role]
        for name, text in table.columns.items():
            pending = scope.parse(text, f"{self.where}.{role}.columns.{name}")
            column, sql = snake_case(name), pending.expression.sql
            scope.steps.append(Step({"kind": "column", "name": column, "sql": sql}, [pending], {column: sql}))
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
        take = {snake_case(new): table.require(column, f"{where}.take") for new, column in lookup.take.items()}
        plan = {
            "kind": "lookup",
            "name": f"{self.name}.{role}",
            "relation": table.relation,
            "values": [pending.expression.sql for pending in inputs],
            "match": [table.require(column, f"{where}.match", "key") for column in lookup.match],
            "ranges": [
                [table.require(c, f"{where}.ranges", "ordered") for c in (r.at_least, r.below)] for r in lookup.ranges
            ],
            "take": take,
        }
        return Step(plan, inputs, {new: f"(select {identifier(c)} from {table.relation})" for new, c in take.items()})

    def _describe(self) -> Plan:
        spec, units, where = self.spec, self.units, self.where
        named_vessels = guesses.named_like(guesses.VESSEL, units.file_columns)
        vessel = spec.vessel or self._only_column(named_vessels[:1])
        plan: Plan = {
            "name": self.name,
            **spec.model_dump(include={"description", "simulated", "kind", "min_vessels", "catch_unit", "effort_unit"}),
            "key": self.key,
            "collapse_repeats": spec.units.collapse_repeats,
            "year": units.sql(spec.year, f"{where}.year", "number"),
            "effort": units.sql(spec.effort, f"{where}.effort", "number"),
            "date": spec.date and units.sql(spec.date, f"{where}.date", "date"),
            "vessel": vessel and units.sql(vessel, f"{where}.vessel"),
        }
        declared = units.depends_on(set(units.pending[-1].expression.uses)) if vessel else set()
        self._vessel_columns = {*named_vessels, *declared} if spec.kind == "fishery" else set()
        plan["has_vessel_in_key"] = self.names_a_vessel(self.key)
        return plan | {"position": self._position(), "allocation": self._allocation()}

    def _only_column(self, names: list[str]) -> str | None:
        is_unique = names and all(source.columns.count(names[0]) <= 1 for source in self.units.sources)
        return identifier(names[0]) if is_unique else None

    def names_a_vessel(self, columns: Iterable[str]) -> bool:
        """Whether an expression on these columns could give away a confidential vessel."""
        return bool(self.units.depends_on(set(columns)) & self._vessel_columns)

    def _position(self) -> Plan | None:
        where, declared = f"{self.where}.position", self.spec.position
        axes = {"latitude": guesses.LATITUDE, "longitude": guesses.LONGITUDE}
        found = []
        for axis, pattern in axes.items():
            if declared:
                found.append(self.units.sql(getattr(declared, axis), where, "number"))
                if len(columns := self.units.pending[-1].expression.uses) == 1:
                    self.units.mark(columns, Use({axis}))
            elif column := self._only_column(guesses.named_like(pattern, self.units.file_columns)):
                # Nobody asked for these columns, so text in them must not stop a build.
                value = self.units.sql(column, where)
                found.append(f"coalesce(try_cast({value} as double), {degrees_sql(f'{value}::varchar', axis)})")
        if len(found) < 2:
            return None
        latitude, longitude = found
        cell = declared.cell_degrees if declared else None
        return {"latitude": latitude, "longitude": longitude, "cell_degrees": cell, "is_declared": bool(declared)}

    def _allocation(self) -> Plan | None:
        allocation, where = self.spec.allocation, f"{self.where}.allocation"
        if allocation is None:
            return None
        return allocation.model_dump() | {
            "by": self.units.sql(allocation.by, f"{where}.by"),
            "where": self.units.sql(allocation.where, f"{where}.where", "condition"),
        }

    def _animal_tables(self) -> Plan:
        catch, lengths = self.spec.catch if isinstance(self.spec.catch, Catch) else None, self.spec.lengths
        plans: Plan = {}
        kinds = {"species": None, "amount": "number", "length": "number", "sex": None, "count": "number"}
        for role, table in (("catch", catch), ("lengths", lengths)):
            keys = [key for key in kinds if table and key in type(table).model_fields]
            plans[role] = {
                k: self.scopes[role].sql(getattr(table, k), f"{self.where}.{role}.{k}", kinds[k]) for k in keys
            }
        if isinstance(self.spec.catch, WideCatch):
            amounts = [self.units.sql(identifier(column), f"{self.where}.catch.wide", "number") for column in self.wide]
            plans["catch"] = {
                "wide": dict(zip(self.wide.values(), amounts, strict=True)),
                "blank": self.spec.catch.blank,
            }
        if lengths:
            width = lengths.bin_width or BIN_WIDTHS[lengths.unit]
            plans["lengths"] |= {"unit": lengths.unit, "millimetres": MILLIMETRES[lengths.unit], "bin_width": width}
        return plans

    def finish(self, raw: RawTables) -> Plan:
        tables = self._animal_tables()
        self._check_named_columns()
        for scope in reversed(self.scopes.values()):
            _pass_uses_upstream(scope, self._lookups)
        files = [file for scope in [*self.scopes.values(), *self._lookups] for file in raw.load(scope, self.folder)]
        summary_columns, details = [], []
        for role, summaries in self._details.items():
            scope = self.scopes[role]
            details.append({"name": role, "relation": scope.relation, "steps": scope.check(), "summaries": summaries})
            summary_columns += [
                f"({_summary_type(s)} from ({scope.shape})) as {identifier(s['name'])}" for s in summaries
            ]
        for role in ("units", "catch", "lengths"):
            if scope_of_role := self.scopes.get(role):
                steps = scope_of_role.check(summary_columns if role == "units" else ())
                tables[role] = tables.get(role, {}) | {"relation": scope_of_role.relation, "steps": steps}
        key_steps = [step.plan for step in self.units.steps_behind(self.key)]
        if summaries_used := {s["name"] for its in self._details.values() for s in its} & self.units.depends_on(
            set(self.key)
        ):
            raise SpecError(
                f"{self.where}.units.key: '{min(summaries_used)}' is a summary, which is joined on the key."
            )
        tables["units"]["key_steps"] = [step for step in tables["units"]["steps"] if step in key_steps]
        tables["units"]["steps"] = [step for step in tables["units"]["steps"] if step not in key_steps]
        columns = [name for name in self.connection.sql(self.units.shape).columns if not name.startswith("_")]
        described = {
            "columns": columns,
            "file_columns": list(self.units.file_uses()),
            "details": details,
            "files": files,
            "warnings": [*(text for file in files for text in file["warnings"]), *self.warnings_under(self.where)],
        }
        return self.plan | {role: table or None for role, table in tables.items()} | described

    def warnings_under(self, place: str) -> list[str]:
        found = {
            where: text for scope in [*self.scopes.values(), *self._lookups] for where, text in scope.warnings.items()
        }
        return [
            f"{where.partition(': ')[2] or where}: {text}"
            for where, text in found.items()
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


def _summary_type(summary: Plan) -> str:
    templates = {"aggregate": "{}", "distinct": "list({}::varchar)", "majority": "any_value({})"}
    is_text = summary["form"] == "majority" and summary["otherwise"] is not None
    return "select " + templates[summary["form"]].format(summary["sql"]) + "::varchar" * is_text


def _pass_uses_upstream(scope: Scope, lookups: list[Scope]) -> None:
    """A look-up column that is used as a number must be read as one."""
    by_relation = {table.relation: table for table in lookups}
    for step in scope.steps:
        for new, column in step.plan.get("take", {}).items():
            if new in scope.uses:
                by_relation[step.plan["relation"]].uses[column].include(scope.uses[new])
