"""Validate specs and files without fitting, for `catchrate check`."""

from collections.abc import Iterator

import duckdb

from catchrate.build.seeds import check_seeds
from catchrate.errors import InputError, listed, suggest
from catchrate.locations import Locations
from catchrate.planning.dataset_plan import Plan
from catchrate.planning.plan import StudyPlan, plan_study
from catchrate.publishing.warehouse import SETTINGS
from catchrate.readers.source import Connection
from catchrate.sql import identifier


def precheck(places: Locations) -> StudyPlan:
    """Everything that the build's first step checks, then the faults most often met after it."""
    check_seeds(places.seeds)
    with duckdb.connect(config=SETTINGS) as connection:
        plan = plan_study(connection, places)
        faults = []
        for dataset in plan.datasets:
            indices = [index for index in plan.indices if index["dataset"] == dataset["name"]]
            faults += [*_key_faults(connection, dataset), *_negatives(connection, dataset, indices)]
            faults += _unknown_species(connection, dataset, indices)
    # What a suite only warns of is left to the build.
    critical = {each.name for suite in plan.suites for each in suite.expectations if each.severity == "critical"}
    if messages := [message for check, message in faults if check in critical]:
        raise InputError("\n".join(messages))
    return plan


def _rows(connection: Connection, query: str) -> str:
    """An expression that needs a look-up or a derived column does not bind here; the build checks it."""
    try:
        found = connection.execute(f"select _file || ' row ' || _row from ({query}) order by _file, _row").fetchall()
    except duckdb.BinderException:
        return ""
    return listed((place for (place,) in found), 5)


def _key_faults(connection: Connection, dataset: Plan) -> Iterator[tuple[str, str]]:
    units, key = dataset["units"]["relation"], [identifier(column) for column in dataset["key"]]
    if not key:
        return
    if rows := _rows(connection, f"from {units} where {' and '.join(f'{column} is null' for column in key)}"):
        yield "blank_key", f"The key ({listed(dataset['key'])}) is blank in {rows}."
    repeated = f"from {units} qualify count(*) over (partition by {', '.join(key)}) > 1"
    if not dataset["collapse_repeats"] and (rows := _rows(connection, repeated)):
        yield (
            "duplicate_key",
            f"Duplicate keys ({listed(dataset['key'])}) in {rows}. Remove them, or add a column to units.key.",
        )
    same = " and ".join(f"units.{column}::varchar is not distinct from animals.{column}::varchar" for column in key)
    for role, check in (("catch", "catch_without_effort"), ("lengths", "animal_without_effort")):
        if "relation" in (dataset[role] or ()) and (
            rows := _rows(connection, f"from {dataset[role]['relation']} animals anti join {units} units on {same}")
        ):
            yield check, f"No effort record has the key of {rows}."


def _negatives(connection: Connection, dataset: Plan, indices: list[Plan]) -> Iterator[tuple[str, str]]:
    values = {("negative_effort", "Effort", "units", dataset["effort"])}
    values |= {
        ("negative_catch_column", "Catch", "units", index["catch"]["sql"]) for index in indices if index["catch"]
    }
    values |= (
        {("negative_catch", "Catch", "catch", dataset["catch"]["amount"])}
        if "amount" in (dataset["catch"] or ())
        else set()
    )
    for check, what, role, sql in sorted(values):
        if rows := _rows(connection, f"from {dataset[role]['relation']} where {sql} < 0"):
            yield check, f"{what} is negative in {rows}. Mend it, or list the code under `missing` in the dataset."


def _unknown_species(connection: Connection, dataset: Plan, indices: list[Plan]) -> Iterator[tuple[str, str]]:
    tables = [dataset[role] for role in ("catch", "lengths") if dataset[role]]
    if not tables or dataset["allocation"] or any(table.get("steps", True) for table in tables):
        return
    query = " union ".join(f"select distinct lower(trim({t['species']}::varchar)) from {t['relation']}" for t in tables)
    known = sorted(name for (name,) in connection.execute(query).fetchall() if name)
    for index in indices:
        for name in index["species"]:
            if name.lower() not in known and not (name.isdecimal() and str(int(name)) in known):
                yield (
                    "name_matches_nothing",
                    f"indices.{index['id']}: no record has species '{name}'. {suggest(name, known)}",
                )
