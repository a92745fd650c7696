"""Run the dbt project's own models and macros without dbt, which takes seconds to start and 30 ms a model.

It offers them the little of dbt's Jinja that they use, and builds a model when another first refers to it.
"""

import json
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache, cached_property, partial
from pathlib import Path
from types import CodeType, SimpleNamespace
from typing import Any

import duckdb
import yaml
from jinja2 import Environment, Template

from catchrate.dbt_side.idle_models import columns_read
from catchrate.dbt_side.seeds import RULE_SEEDS
from catchrate.errors import CatchrateError, InputError
from catchrate.locations import packaged_dbt_project
from catchrate.readers.source import Connection
from catchrate.sql import file_literal, identifier

SCHEMAS = ("raw", "seeds", "staging", "intermediate", "records", "marts")
_FOR_DBT_ALONE = ("materializations", "unique_key")
_EXTENSIONS = ["jinja2.ext.do"]


class _Returned(Exception):
    """A macro's `return(value)`."""


class Relation(str):
    database = schema = identifier = None


class ModelRunner:
    def __init__(self, connection: Connection, seeds: Path, stores_models: bool = True) -> None:
        """Unless it `stores_models`, each is a view that goes with the connection."""
        self._stores_models = stores_models
        self.connection, self.seeds, self._root = connection, seeds, packaged_dbt_project()
        files = [*self._root.glob("models/**/*.sql"), *self._root.glob("python_models/*.py")]
        self._files = {path.stem: path for path in files}
        self.marts = mart_contracts()
        self._built: dict[str, Relation] = {}
        self._model = SimpleNamespace(columns={}, materialized="")
        connection.execute(";".join(f"create schema if not exists {schema}" for schema in SCHEMAS))

    def start_again(self, idle: Iterable[str]) -> None:
        """With empty tables in place of the `idle` models."""
        self._built = {name: Relation(f"{_schema_of(self._files[name])}.{name}") for name in idle}
        views = {
            name
            for (name,) in self.connection.execute(
                "select view_name from duckdb_views() where not (internal or temporary)"
            ).fetchall()
        }
        statements = [f"drop view {relation}" for name, relation in self._built.items() if name in views]
        for name, relation in self._built.items():
            contract = {key: each["data_type"] for key, each in self.marts.get(name, {}).items()}
            listed = ", ".join(f"{identifier(key)} {kind}" for key, kind in (contract or columns_read(name)).items())
            statements.append(f"create or replace table {relation} ({listed})")
        self.connection.execute(";".join(["begin", *statements, "commit"]))

    def stand_in(self, name: str, table: str) -> None:
        """Use this table where a model refers to `name`."""
        self._built[name] = Relation(table)

    def ref(self, name: str) -> Relation:
        if name not in self._built and not self._stores_models:
            self.connection.execute(f"create or replace temp view {name} as\n{self._rendered(self._files[name])}")
            self._built[name] = Relation(f"temp.{name}")
        if name not in self._built:
            path = self._files.get(name, self.seeds / f"{name}.csv")
            relation = Relation(f"{'seeds' if name in RULE_SEEDS else _schema_of(path)}.{name}")
            builders = {".csv": self._load_seed, ".sql": self._run_sql, ".py": self._run_python}
            try:
                builders[path.suffix](path, relation)
            except duckdb.Error as error:
                raise InputError(f"{name}: {str(error).partition(chr(10) + 'LINE')[0].strip()}") from None
            self._built[name] = relation
        return self._built[name]

    def _load_seed(self, path: Path, relation: str) -> None:
        [seed] = [seed for seed in _yaml(self._root / "seeds" / "_rules.yml")["seeds"] if seed["name"] == path.stem]
        types = seed["config"]["column_types"]
        header = path.read_text("utf-8-sig").splitlines()[0].replace('"', "").split(",") if path.exists() else types
        columns = ", ".join(f"{identifier(name)} {types.get(name, 'varchar')}" for name in header)
        self.connection.execute(f"create or replace table {relation} ({columns})")
        if path.exists():
            self.connection.execute(f"copy {relation} from {file_literal(path)} (format csv, header, delimiter ',')")

    def _run_sql(self, path: Path, relation: str) -> None:
        outer = vars(self._model).copy()
        self._model.columns, self._model.materialized = self.marts.get(path.stem, {}), "table"
        try:
            query = self._rendered(path)
            kind = self._model.materialized.removeprefix("replaced_")
            columns = ", ".join(map(identifier, self._model.columns)) or "*"
        finally:
            vars(self._model).update(outer)
        if kind == "view":  # An empty table may have stood in for it.
            with suppress(duckdb.CatalogException):
                self.connection.execute(f"drop table if exists {relation}")
        self.connection.execute(f"create or replace {kind} {relation} as select {columns} from (\n{query}\n)")

    def _rendered(self, path: Path) -> str:
        return _template(self._environment, path.read_text("utf-8")).render()

    def _run_python(self, path: Path, relation: str) -> None:
        module: dict[str, Any] = {}
        exec(compile(path.read_bytes(), path, "exec"), module)
        dbt = SimpleNamespace(ref=lambda name: f"select * from {self.ref(name)}")
        result = module["model"](dbt, self.connection).to_arrow_table()
        if fault := self.connection.execute("select getvariable('catchrate_fault')").fetchall()[0][0]:
            raise CatchrateError(fault)
        self.connection.execute(f"drop table if exists {relation}")
        self.connection.from_arrow(result).create(relation)

    @cached_property
    def _environment(self) -> Environment:
        environment = Environment(extensions=_EXTENSIONS)
        paths = [path for path in self._root.glob("macros/**/*.sql") if path.stem not in _FOR_DBT_ALONE]
        sources = [path.read_text("utf-8") for path in paths]
        macros: dict[str, Callable[..., Any]] = {}
        for name in (name for source in sources for name in re.findall(r"{%-? macro (\w+)", source)):
            environment.globals[name] = partial(_call, macros, name)
        environment.globals |= {
            "ref": self.ref,
            "source": lambda source, table: Relation(f"raw.{table}"),
            "config": lambda **settings: vars(self._model).update(settings) or "",
            "model": self._model,
            "execute": True,
            "adapter": SimpleNamespace(get_relation=lambda *parts: True),
            "run_query": lambda query: self.connection.execute(query).fetchall(),
            "return": _return,
            "tojson": json.dumps,
            "fromjson": json.loads,
        }
        for source in sources:
            macros |= vars(_template(environment, source).module)
        return environment


def mart_contracts() -> dict[str, dict[str, Any]]:
    """Each mart's columns, by name."""
    models = [model for path in packaged_dbt_project().glob("models/marts/*/_*.yml") for model in _yaml(path)["models"]]
    return {model["name"]: {column["name"]: column for column in model["columns"]} for model in models}


def _template(environment: Environment, source: str) -> Template:
    return Template.from_code(environment, _compiled(source), environment.make_globals(None))


@cache
def _compiled(source: str) -> CodeType:
    return Environment(extensions=_EXTENSIONS).compile(source)


def _schema_of(path: Path) -> str:
    return next((part for part in path.parts[-3:-1] if part in SCHEMAS), "intermediate")


def _return(value: object) -> None:
    raise _Returned(value)


def _call(macros: dict[str, Callable[..., Any]], name: str, *arguments: Any, **named: Any) -> Any:
    try:
        return macros[name](*arguments, **named)
    except _Returned as returned:
        return returned.args[0]


@cache
def _yaml(path: Path) -> Any:
    return yaml.load(path.read_bytes(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))
