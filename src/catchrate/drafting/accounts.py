"""Say what the draft made of every file, sheet and column. The uses are read back from the spec that was written."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import yaml

from catchrate.drafting import names
from catchrate.drafting.profiles import Column, Table
from catchrate.drafting.shape import Listing, LongCatch, Shape, Wide

_NAME_NO_COLUMN = [
    "files",
    "rename",
    "lookups",
    "unit",
    "kind",
    "missing",
    "blank",
    "unit_name",
    "catch_unit",
    "effort_unit",
    "time_zone",
]
_USES = {"filters": "filter", "factors": "factor", "columns": "derived column", "where": "row filter", "wide": "catch"}


def account(shape: Shape, text: str) -> Iterator[str]:
    """A line for each table, and indented lines for its columns."""
    roles: dict[Table, list[str]] = defaultdict(list)
    uses: dict[Table, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for role, listing, keys in _listings(shape, yaml.safe_load(text)):
        roles[listing.table].append(role)
        for key, value in keys.items():
            words = set() if key in _NAME_NO_COLUMN else set(_words(value))
            for column in listing.table.columns:
                if listing.rename.get(column.name, column.name) in words:
                    uses[listing.table][column.name].append(_USES.get(key, key))
    for table, its_roles in roles.items():
        yield f"{table.label}: {' and '.join(dict.fromkeys(its_roles))}."
        fates = defaultdict(list)
        for name in table.headers:
            used = " and ".join(dict.fromkeys(uses[table][name]))
            fates[f"Used as {used}" if used else f"Left, {_why_left(shape, table, table.named(name))}"].append(name)
        for fate in sorted(fates, key=lambda fate: fate.startswith("Left")):
            yield f"  {fate}: {', '.join(fates[fate])}"
    for table, reason in shape.unused.items():
        yield f"{table.label}: left, as {reason}."
        yield f"  Its columns: {', '.join(table.headers)}"


def _listings(shape: Shape, spec: dict[str, Any]) -> Iterator[tuple[str, Listing, dict[str, Any]]]:
    [dataset], [index] = spec["datasets"].values(), spec["indices"].values()
    units, catch, details = dataset.pop("units"), dataset.pop("catch", {}), dataset.pop("details", {})
    key = {"key": units.get("key", [])}
    others = [
        (f"the {role}", animals.listing, key | dataset.pop(role, {}))
        for role, animals in (("lengths", shape.lengths), ("ages", shape.ages))
        if animals
    ]
    if isinstance(shape.catch, LongCatch):
        effort = [each["summaries"] for each in details.values()]
        others.insert(0, ("the catch", shape.catch.listing, key | catch | {"effort": effort}))
    elif isinstance(shape.catch, Wide):
        dataset["wide"] = [column.name for column in shape.catch_columns]
    own = {name: index.get(name) for name in ("catch", "filters", "factors")}
    for role, listing, keys in [("the units", shape.listing, units | dataset | own), *others]:
        yield role, listing, keys | {"look-up": [lookup.match for lookup in listing.lookups.values()]}
        for lookup in listing.lookups.values():
            yield "a look-up", lookup.listing, {"look-up": [*lookup.match, lookup.take]}


def _words(value: object) -> Iterator[str]:
    if isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _words(each)
    elif isinstance(value, str):
        # Neither text in quotes nor a function's name is a column.
        yield from re.findall(r"\w+\b(?!\()", re.sub("'[^']*'", "", value))


def _why_left(shape: Shape, table: Table, column: Column | None) -> str:
    if column is None:
        return "blank or unreadable"
    guessed = [guess for guess in (shape.year, shape.effort, shape.amount) if guess]
    offered = [column for guess in guessed for other in guess.others for column in other.columns]
    offered += [column for animals in (shape.lengths, shape.ages) if animals for column in animals.columns]
    is_repeated = table is shape.units and shape.key is not None and shape.key.n_units < table.n_rows
    if column in offered or any(factor.column is column for factor in shape.factors):
        return "but offered in a comment"
    if column.n_distinct == 1 and not column.n_missing:
        return "the same on every row"
    if column.n_missing > table.n_rows / 2:
        return "mostly blank"
    if table.is_counter(column) or column.is_like(names.IDENTIFIER[0], names.HAUL):
        return "an identifier"
    if table is not shape.units and shape.units.named(column.name):
        return "also in the units"
    if is_repeated and shape.key and table.n_varying(column, shape.key.columns):
        return "varying within a unit"
    if column.is_like(*names.OF_THE_CATCH, *names.SPECIES):
        return "about the catch"
    return "not needed" if shape.is_standard else "with no use found"
