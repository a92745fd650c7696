"""Find the columns that each hold one species' catch."""

import re
from collections import defaultdict
from fnmatch import fnmatchcase

from catchrate.drafting import guesses, names
from catchrate.drafting.profiles import Column, Table
from catchrate.drafting.shape import Wide
from catchrate.drafting.taxa import is_no_species
from catchrate.errors import listed


def wide_catch(table: Table) -> Wide | None:
    """The largest family of columns that differ only in a species' name."""
    families = _families(table) | {"*": {column.name: column for column in guesses.species_like(table)}}

    def n_known(pattern: str) -> int:
        return sum(names.is_like(name, *names.SPECIES_NAME) for name in families[pattern])

    has_amount = guesses.amount_of(table) is not None
    found = [p for p, family in families.items() if len(family) > 1 and (n_known(p) or not has_amount)]
    if not found:
        return None
    pattern = max(found, key=lambda p: (n_known(p), p != "*", len(families[p])))
    family, doubts = families[pattern], []
    if pattern == "*" and (unknown := [n for n in family if not names.is_like(n, *names.SPECIES_NAME)]):
        doubts.append(f"{listed(unknown)} may not be species. Remove any that is not.")
    if others := [p for p in found if p not in (pattern, "*")]:
        doubts.append(f"the columns {listed(others)} hold catches too.")
    return wide_table(table, family, None if pattern == "*" else pattern, " Also, ".join(doubts) or None)


def wide_table(table: Table, family: dict[str, Column], pattern: str | None, doubt: str | None = None) -> Wide:
    """The species that is caught most often comes first."""
    order = sorted(family, key=lambda name: (is_no_species(name), family[name].n_zeros + family[name].n_missing))
    # A pattern that also took in total_kg would count every fish twice.
    matched = {name for part in table.parts for name in part.columns if pattern and fnmatchcase(name, pattern)}
    if matched == {column.name for column in family.values()}:
        return Wide(family, order, pattern, doubt)
    return Wide({c.name: c for c in family.values()}, [family[name].name for name in order], None, doubt)


def _families(table: Table) -> dict[str, dict[str, Column]]:
    measure = f"(?:{names.MEASURES})"
    forms = (
        f"(?P<name>.+?)(?:_{measure})+",
        f"(?:[a-z]{{1,3}}_)??(?:{measure}_)+(?P<name>.+?)(?:_{measure})*",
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
