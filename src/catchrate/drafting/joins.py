"""Find the key on which a table joins its units, by what the records show."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from math import prod

from catchrate.drafting import guesses, names
from catchrate.drafting.keys import NAMING
from catchrate.drafting.profiles import Column, Table, same_unit
from catchrate.drafting.shape import Pair
from catchrate.errors import listed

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
    may_be_row_numbers: bool = False

    @property
    def name(self) -> str:
        return " and ".join(dict.fromkeys(ours.name for ours, _ in self.pairs))

    def doubts(self) -> Iterator[str]:
        if self.may_be_row_numbers:
            yield f"{self.name} may only number the rows of the catch, and no other column bears the join out."
        if self.n_repeated:
            yield f"{self.n_repeated:,} rows of the units repeat a key."
        if self.n_unmatched:
            yield f"{self.n_unmatched:,} rows of the catch match no unit. Is a file missing?"
        if years := listed(self.empty_years):
            yield f"the catch has no row for {years}, so every catch then is taken as zero. Is a file missing?"


def join_on(units: Table, catch: Table, key: list[Pair]) -> Join:
    return Join(key, _n_repeated(units, key), _n_unmatched(units, catch, key), _empty_years(units, catch, key))


def join_by(units: Table, table: Table, key: Sequence[Column]) -> Join | None:
    """On a key of the units that is already settled."""
    candidates = _candidates(units, table)
    choices = [[pair for pair in candidates if pair[0] == column] for column in key]
    if not all(choices):
        return None
    join = join_on(units, table, [min(each, key=lambda p: _n_unmatched(units, table, [p])) for each in choices])
    return join if join.n_unmatched < table.n_rows else None


def find_joins(units: Table, catch: Table) -> list[Join]:
    """The best, and then any that is as good and gives the catch to other units."""
    most_unmatched = (1 - LEAST_MATCHED) * catch.n_rows
    pairs = [p for p in _candidates(units, catch) if _n_unmatched(units, catch, [p]) <= most_unmatched][:MOST_PAIRS]
    witnesses = [pair for pair in pairs if not _numbers_its_rows(catch, pair[1])]
    found = []
    for key, n_repeated in _keys(units, pairs, witnesses):
        n_matched, *n_agreeing = _agreeing(units, catch, key, [[pair] for pair in witnesses])
        # Blank keys, as in a template's spare rows, match one another and prove nothing.
        [n_blank] = catch.one(f"count(*) filter ({' and '.join(f'{theirs.sql} is null' for _, theirs in key)})")
        if _n_unmatched(units, catch, key) <= (1 - LEAST_MATCHED) * (catch.n_rows - n_blank):
            support = (n_matched + sum(n_agreeing)) / catch.n_rows - n_repeated / units.n_rows
            n_renamed = sum(ours.name != theirs.name for ours, theirs in key)
            found.append((support, (n_repeated, n_renamed, -n_matched, len(key)), key))
    if not found:
        return []
    least = max(support for support, _, _ in found) - guesses.FEW
    (cost, best), *others = sorted(
        ((cost, key) for support, cost, key in found if support >= least), key=lambda e: e[0]
    )
    others = [(its, key) for its, key in others if its[:2] == cost[:2]]
    n_matched, *n_same = _agreeing(units, catch, best, [key for _, key in others])
    rivals = [key for (_, key), n in zip(others, n_same, strict=True) if n < (1 - guesses.FEW) * n_matched]
    joins = [join_on(units, catch, _widened(units, catch, key, witnesses)) for key in (best, *rivals)]
    if best[0] not in witnesses and len(best) == 1 and catch.n_rows != units.n_rows:
        _, *n_agreeing = _agreeing(units, catch, best, [[pair] for pair in witnesses if pair[0].n_distinct > 1])
        joins[0] = replace(joins[0], may_be_row_numbers=max(n_agreeing, default=0) < (1 - guesses.FEW) * n_matched)
    return joins


def _keys(units: Table, pairs: list[Pair], witnesses: list[Pair]) -> Iterator[tuple[list[Pair], int]]:
    """Duplicate units are for `catchrate check` to name, so a key need only be about as fine as a true one can be."""
    fewest = _n_repeated(units, pairs)
    if not pairs or fewest > units.n_rows / 2:
        return
    most = _n_repeated(units, witnesses)
    most = (most if most <= units.n_rows / 2 else fewest) + int(guesses.FEW * units.n_rows)
    shrunk = whole = _distinct_columns(pairs)
    for pair in reversed(whole):
        if (rest := [p for p in shrunk if p is not pair]) and _n_repeated(units, rest) == _n_repeated(units, whole):
            shrunk = rest
    finest: list[set[Pair]] = []
    for key in (*(list(some) for size in range(MOST_SEARCHED) for some in combinations(pairs, size + 1)), shrunk):
        n_possible = prod(column.n_distinct + bool(column.n_missing) for column, _ in key)
        is_new = _distinct_columns(key) == key and not any(each <= set(key) for each in finest)
        if is_new and n_possible >= units.n_rows - most and (n_repeated := _n_repeated(units, key)) <= most:
            if n_repeated == fewest:
                finest.append(set(key))
            yield key, n_repeated


def _widened(units: Table, catch: Table, key: list[Pair], pairs: list[Pair]) -> list[Pair]:
    """A composite key that is unique by luck would not stay so when next year's records come."""
    n_unmatched = _n_unmatched(units, catch, key)
    for pair in pairs if len(key) > 1 else ():
        wider, is_naming = [*key, pair], pair[0].name == pair[1].name and pair[0].is_like(*NAMING)
        is_new = _distinct_columns(wider) == wider and not pair[0].derived
        if is_naming and is_new and _n_unmatched(units, catch, wider) == n_unmatched:
            key = wider
    return sorted(key, key=lambda pair: -1 if pair[0].derived else units.columns.index(pair[0]))


def _numbers_its_rows(table: Table, column: Column) -> bool:
    """In any order. Where there are several species, a unit's own number would stand on several rows."""
    if column.type != "BIGINT" or column.n_distinct < table.n_rows:
        return table.is_counter(column)
    return (column.most or 0) - (column.least or 0) < table.n_rows or bool(guesses.several_species(table))


def _agreeing(units: Table, catch: Table, key: list[Pair], others: Sequence[list[Pair]]) -> tuple[int, ...]:
    """The rows of the catch that find a unit, and of those the ones that agree with it in each of the others."""
    counts = ", ".join(f"count(distinct c.rowid) filter ({same_unit(pairs)})" for pairs in (key, *others))
    query = f"select {counts} from {catch.relation} c join {units.relation} u on {same_unit(key)}"
    return units.connection.execute(query).fetchall()[0]


def _n_unmatched(units: Table, catch: Table, pairs: Sequence[Pair]) -> int:
    query = f"select count(*) from {catch.relation} c anti join {units.relation} u on {same_unit(pairs)}"
    return int(units.connection.execute(query).fetchall()[0][0])


def _n_repeated(units: Table, pairs: Sequence[Pair]) -> int:
    return units.n_rows - units.n_groups([column for column, _ in pairs])


def _empty_years(units: Table, catch: Table, key: list[Pair]) -> list[int]:
    """A catch file that was left out breaks no check: its units just seem to have caught nothing."""
    if (year := guesses.year_column(units)) is None:
        return []
    query = f"""select {year.sql} from {units.relation} u where {year.sql} is not null group by 1
        having not bool_or(exists (from {catch.relation} c where {same_unit(key)})) order by 1"""
    return [empty for (empty,) in units.connection.execute(query).fetchall()]


def _distinct_columns(pairs: Sequence[Pair]) -> list[Pair]:
    kept: list[Pair] = []
    for pair in pairs:
        if all(pair[0] != other[0] and pair[1] != other[1] for other in kept):
            kept.append(pair)
    return kept


def _candidates(units: Table, catch: Table) -> list[Pair]:
    """The likeliest first."""
    theirs = [c for c in catch.columns if not c.is_like(*names.AMOUNT, *names.SPECIES, *names.OF_AN_ANIMAL)]
    shared = [(ours, column) for column in theirs if (ours := units.named(column.name))]
    taken = {column.name for _, column in shared if not _numbers_its_rows(catch, column)}
    renamed = [
        (ours, column)
        for ours in units.columns
        for column in theirs
        if ours.name != column.name and not taken & {ours.name, column.name} and _could_be_same(ours, column)
    ]
    pairs = [*shared, *renamed]
    # One table may have a year where the other has a date, or either may have changed from one to the other.
    year, its_year = guesses.year_column(units), guesses.year_column(catch)
    if year and its_year and not any((year.derived, its_year.derived) == (a.sql, b.sql) for a, b in pairs):
        pairs.append((year, its_year))
    order = (*NAMING, *names.IDENTIFIER, ".*")
    return sorted(pairs, key=lambda pair: [pair[1].is_like(pattern) for pattern in order].index(True))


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
