"""Guess which columns hold the year, the effort, the species and the catch."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from itertools import groupby

from catchrate.drafting import names
from catchrate.drafting.profiles import Column, Table, ranked
from catchrate.errors import listed
from catchrate.readers.columns.headers import snake_case
from catchrate.sql import identifier

FEW = 0.05
"""The share of blanks or exceptions that does not change what a column is."""
LEAST_COUNTED = 6
"""Fewer catches could run 1, 2, 3 by chance."""


@dataclass(frozen=True)
class Guess:
    sql: str
    columns: list[Column] = field(default_factory=list)
    others: list[Column] = field(default_factory=list)
    """What else it could be."""
    doubt: str | None = None


@dataclass(frozen=True)
class Wide:
    columns: dict[str, Column]
    """By the name that the species will have."""
    pattern: str | None
    doubt: str | None


def year_of(table: Table) -> Guess | None:
    years = ranked((column for column in table.columns if column.is_quantity), names.YEAR)
    if found := [column for column in years if (column.least or 0) > 1800 and (column.most or 0) < 2200]:
        return Guess(found[0].sql, found[:1], found[1:])
    if dates := ranked((column for column in table.columns if column.is_date), names.DATE):
        return Guess(f"year({dates[0].sql})", dates[:1])
    if years:
        return Guess(years[0].sql, years[:1], doubt=f"{years[0].name} does not hold four-digit years.")
    # 20030817, or a day count from Excel.
    if dates := [column for column in table.columns if column.is_like(".*date.*")]:
        return Guess(f"year({dates[0].sql})", dates[:1], doubt=f"{dates[0].name} may not hold dates.")
    return None


def effort_of(table: Table) -> Guess | None:
    candidates = [
        column
        for column in table.columns
        if column.is_number and not column.is_like(names.RATE + "(?<!ha)(?<!km2)", ".*catch.*")
    ]
    found = _measures(table, ranked(candidates, names.EFFORT))
    if not found:
        return None
    # A bare "unit" is the effort's only when the effort's own name does not give one.
    pattern = "eff(ort|1)?_?(units?|type)" + "|units?|uom" * found[0].is_like("effort|eff1?")
    return Guess(found[0].sql, found[:1], found[1:], _about_units(table, pattern, "effort"))


def _about_units(table: Table, pattern: str, what: str) -> str | None:
    found = [column.name for column in table.columns if column.is_like(pattern) and column.n_distinct > 1]
    return f"{found[0]} shows that the {what} is in several units. Keep one with `where`." if found else None


def amount_of(table: Table) -> Guess | None:
    candidates = [c for c in table.columns if c.is_number and not c.is_like(*names.EFFORT, names.HAUL, names.TRIP)]
    found = _measures(table, ranked(candidates, names.AMOUNT))
    # DATRAS repeats a haul's total on the row of each length class, so that total must not be summed.
    if (measured := table.named("hlnoatlngt")) and (raising := table.named("subfactor")):
        doubt = "in hauls of DataType C the numbers are already per hour, and must not be divided by the duration."
        return Guess("hlnoatlngt * subfactor", [measured, raising], doubt=doubt)
    return Guess(found[0].sql, found[:1], found[1:], _about_amount(table, found[0])) if found else None


def _about_amount(table: Table, amount: Column) -> str | None:
    if doubt := _about_units(table, "(catch|weight|amount|quantity)_?(units?|uom)", "catch"):
        return doubt
    # An index of what was kept follows the size limits and quotas as well as the stock.
    parts = [c.name for c in table.columns if c.is_quantity and c.is_like(names.THROWN_BACK) and c is not amount]
    return f"{amount.name} may leave out {listed(parts)}. If so, add them to it." if parts else None


def _measures(table: Table, columns: list[Column]) -> list[Column]:
    """The fullest first. A column headed No. or Number may only number the rows."""
    columns = [c for c in columns if table.n_rows < LEAST_COUNTED or not table.is_counter(c)]
    return sorted(columns, key=lambda c: c.n_missing if c.n_missing > FEW * table.n_rows else 0)


def species_columns(table: Table) -> list[Column]:
    candidates = (c for c in table.columns if c.type != "DOUBLE" and not c.is_like(*names.AMOUNT, names.VESSEL))
    found = ranked(candidates, names.SPECIES)
    # Taxa with no common name would vanish from the catch.
    return sorted(found, key=lambda column: column.n_missing > FEW * table.n_rows + min(c.n_missing for c in found))


def commonest_species(table: Table, column: Column, amount: Guess | None) -> list[str]:
    """By the number of rows with a catch, but totals and the like come last."""
    value = f"trim({identifier(column.name)}::varchar)"
    caught = f"count(*) filter (({amount.sql}) > 0)" if amount else "count(*)"
    query = f"""select min({value}) from {table.relation} where {value} != ''
        group by lower({value}) order by {caught} desc, 1"""
    found = [name for (name,) in table.connection.execute(query).fetchall()]
    return sorted(found, key=lambda name: names.is_like(snake_case(name), names.NO_ONE_SPECIES))


def are_species(values: list[str]) -> bool:
    return sum(names.is_like(snake_case(value), *names.SPECIES_NAME) for value in values) > len(values) / 2


def species_like(table: Table) -> list[Column]:
    """Quantities that nothing else explains, and that are named after a species, hold zeros, or lie among such."""
    explained = (
        *(*names.EFFORT, *names.OF_THE_CATCH, *names.IDENTIFIER, *names.OF_AN_ANIMAL, *names.SPECIES),
        *(names.VESSEL, names.WHEN, names.WHERE, names.POSITION, names.CONDITION, names.WORTH_OFFERING),
    )

    def is_likely(column: Column) -> bool:
        return column.is_like(*names.SPECIES_NAME) or bool(column.n_zeros and (column.most or 0) > 1)

    # The commonest species may be in every haul, and so have no zero to show what it is.
    found: list[Column] = []
    for is_free, neighbours in groupby(table.columns, lambda c: c.is_quantity and not c.is_like(*explained)):
        block = list(neighbours) if is_free else []
        likely = list(filter(is_likely, block))
        found += block if len(likely) > 1 else likely
    return found


def wide_catch(table: Table) -> Wide | None:
    """The largest family of columns that differ only in a species' name."""
    families = _families(table) | {"*": {column.name: column for column in species_like(table)}}

    def n_known(pattern: str) -> int:
        return sum(names.is_like(name, *names.SPECIES_NAME) for name in families[pattern])

    has_amount = amount_of(table) is not None
    found = [p for p, family in families.items() if len(family) > 1 and (n_known(p) or not has_amount)]
    if not found:
        return None
    pattern = max(found, key=lambda p: (n_known(p), p != "*", len(families[p])))
    family, doubts = families[pattern], []
    if pattern == "*" and (unknown := [n for n in family if not names.is_like(n, *names.SPECIES_NAME)]):
        doubts.append(f"{listed(unknown)} may not be species. Remove any that is not.")
    if others := [p for p in found if p not in (pattern, "*")]:
        doubts.append(f"the columns {listed(others)} hold catches too.")
    # A pattern that also took in total_kg would count every fish twice.
    matched = {name for part in table.parts for name in part.columns if fnmatchcase(name, pattern)}
    if pattern != "*" and matched == {column.name for column in family.values()}:
        return Wide(family, pattern, " Also, ".join(doubts) or None)
    return Wide({column.name: column for column in family.values()}, None, " Also, ".join(doubts) or None)


def _families(table: Table) -> dict[str, dict[str, Column]]:
    measure = f"(?:{names.MEASURES})"
    forms = (
        f"(?P<name>.+?)(?:_{measure})+",
        f"(?:{measure}_)+(?P<name>.+?)(?:_{measure})*",
        f"(?P<name>{names.SPECIES_NAME[0]}){measure}",
    )
    not_species = (*names.OF_THE_CATCH, *names.EFFORT, names.CONDITION, names.MEASURES, "sst|crew|all|sum|sample.*")
    families: dict[str, dict[str, Column]] = defaultdict(dict)
    for column in table.columns:
        if not column.is_quantity or column.is_like(names.HAUL, names.TRIP, names.VESSEL, *names.EFFORT):
            continue
        for match in filter(None, (re.fullmatch(form, column.name) for form in forms)):
            name = match["name"]
            is_known = names.is_like(name, *names.SPECIES_NAME)
            if not names.is_like(name, *not_species) and (is_known or column.n_zeros or column.n_missing):
                families[f"{column.name[: match.start('name')]}*{column.name[match.end('name') :]}"][name] = column
                break
    return dict(families)
