"""Find the key on which a catch table joins its units."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations

import duckdb

from catchrate.drafting import guesses, names
from catchrate.drafting.keys import NAMING
from catchrate.drafting.profiles import Column, Table
from catchrate.drafting.shape import Pair
from catchrate.errors import listed
from catchrate.sql import identifier

MOST_PAIRS = 12
MOST_SEARCHED = 3
LEAST_MATCHED = 0.5


@dataclass(frozen=True)
class Join:
    pairs: list[Pair]
    n_repeated: int
    """Rows of the units whose key an earlier row has."""
    n_unmatched: int
    """Rows of the catch whose key no unit has."""
    empty_years: list[int]
    """Those in which no unit has a row in the catch."""

    @property
    def doubts(self) -> list[str]:
        years = listed(map(str, self.empty_years))
        return [
            *[f"{self.n_repeated:,} rows of the units repeat a key."] * bool(self.n_repeated),
            *[f"{self.n_unmatched:,} rows of the catch match no unit. Is a file missing?"] * bool(self.n_unmatched),
            *[f"the catch has no row for {years}, so every catch then is taken as zero. Is a file missing?"]
            * bool(self.empty_years),
        ]


def join_on(units: Table, catch: Table, key: list[Pair]) -> Join:
    return Join(key, _n_repeated(units, key), _n_unmatched(units, catch, key), _empty_years(units, catch, key))


def _n_unmatched(units: Table, catch: Table, pairs: Sequence[Pair]) -> int:
    query = f"select count(*) from {catch.relation} c anti join {units.relation} u on {same_unit(pairs)}"
    return int(units.connection.execute(query).fetchall()[0][0])


def _n_repeated(units: Table, pairs: Sequence[Pair]) -> int:
    return units.n_rows - units.n_groups([column for column, _ in pairs])


def find_join(units: Table, catch: Table) -> Join | None:
    n_unmatched, n_repeated = partial(_n_unmatched, units, catch), partial(_n_repeated, units)
    most_unmatched = (1 - LEAST_MATCHED) * catch.n_rows
    pairs = [pair for pair in _candidates(units, catch) if n_unmatched([pair]) <= most_unmatched][:MOST_PAIRS]
    whole = _distinct_columns(pairs)
    if not whole:
        return None
    # Duplicate units are for `catchrate check` to name, so the key need only be as fine as any can be.
    fewest = n_repeated(pairs)
    if fewest > units.n_rows / 2:
        return None
    choices = [list(some) for size in range(1, MOST_SEARCHED + 1) for some in combinations(pairs, size)]
    shrunk = whole
    for pair in reversed(whole):
        if (rest := [other for other in shrunk if other is not pair]) and n_repeated(rest) == n_repeated(whole):
            shrunk = rest
    keys = [key for key in [*choices, shrunk] if _may_be_key(key, units.n_rows - fewest) and n_repeated(key) == fewest]
    if not keys:
        return None
    key = min(keys, key=lambda key: (sum(u.name != c.name for u, c in key), n_unmatched(key), len(key)))
    unmatched = n_unmatched(key)
    # A composite key that is unique by luck would not stay so when next year's records come.
    for pair in whole if len(key) > 1 else ():
        wider = [*key, pair]
        is_naming = pair[0].name == pair[1].name and pair[0].is_like(*NAMING)
        if is_naming and _distinct_columns(wider) == wider and n_unmatched(wider) == unmatched:
            key = wider
    key.sort(key=lambda pair: units.columns.index(pair[0]))
    return join_on(units, catch, key) if unmatched <= most_unmatched else None


def same_unit(pairs: Sequence[Pair]) -> str:
    return " and ".join(f"{_code('u', u)} is not distinct from {_code('c', c)}" for u, c in pairs)


def _empty_years(units: Table, catch: Table, key: list[Pair]) -> list[int]:
    """A catch file that was left out breaks no check: its units just seem to have caught nothing."""
    year = guesses.year_of(units)
    if year is None or year.doubt:
        return []
    query = f"""select try_cast({year.sql} as integer) as _year from {units.relation} u
        group by _year having _year is not null
            and not bool_or(exists (from {catch.relation} c where {same_unit(key)})) order by _year"""
    try:
        return [empty for (empty,) in units.connection.execute(query).fetchall()]
    except duckdb.BinderException:  # Dates in a spelling that only the build settles.
        return []


def _code(table: str, column: Column) -> str:
    """As the build compares them: 01 and 1 are one code."""
    value = f"{table}.{identifier(column.name)}::varchar"
    return f"regexp_replace({value}, '^0+([0-9]+)$', '\\1')" if column.type == "VARCHAR" else value


def _may_be_key(pairs: list[Pair], n_units: int) -> bool:
    n_possible = 1
    for column, _ in pairs:
        n_possible *= column.n_distinct + bool(column.n_missing)
    return n_possible >= n_units and _distinct_columns(pairs) == pairs


def _distinct_columns(pairs: Sequence[Pair]) -> list[Pair]:
    kept: list[Pair] = []
    for pair in pairs:
        if all(pair[0] != other[0] and pair[1] != other[1] for other in kept):
            kept.append(pair)
    return kept


def _candidates(units: Table, catch: Table) -> list[Pair]:
    """The likeliest first. The catch's own row numbers would match the units' by chance."""
    theirs = [
        column
        for column in catch.columns
        if not column.is_like(*names.AMOUNT, *names.SPECIES, *names.OF_AN_ANIMAL)
        and not (column.is_like(names.ROW_COUNTER, "catch_?id") and catch.is_counter(column))
    ]
    shared = [(ours, column) for column in theirs if (ours := units.named(column.name))]
    taken = {column.name for column, _ in shared}
    renamed = [
        (ours, column)
        for ours in units.columns
        for column in theirs
        if not taken & {ours.name, column.name} and _could_be_same(ours, column)
    ]
    order = (*NAMING, *names.IDENTIFIER, ".*")
    return sorted([*shared, *renamed], key=lambda pair: [pair[1].is_like(pattern) for pattern in order].index(True))


def _could_be_same(ours: Column, theirs: Column) -> bool:
    """Small whole numbers match one another by chance, so their names must agree in kind too."""
    if "DOUBLE" in (ours.type, theirs.type):
        return False
    if not ours.is_number and not theirs.is_number:
        return True
    kinds = (names.HAUL, names.TRIP, names.VESSEL, "|".join(names.YEAR), "mm|(.*_)?month")
    if any(ours.is_like(kind) and theirs.is_like(kind) for kind in kinds):
        return True
    stems = [re.sub("_|(id|no|nr|num|number|code|key)$", "", column.name) for column in (ours, theirs)]
    is_own_id = ours.is_like("id", names.HAUL, "(station|stn|sample|unit).*") and theirs.is_like(*names.IDENTIFIER)
    return stems[0] == stems[1] or is_own_id
