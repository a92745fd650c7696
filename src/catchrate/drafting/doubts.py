"""Signs in the records that a guess which passes every check would still give a wrong number."""

from catchrate.drafting import guesses, names
from catchrate.drafting.guesses import Guess
from catchrate.drafting.profiles import Column, Table
from catchrate.drafting.shapes import LongCatch
from catchrate.errors import listed
from catchrate.sql import identifier

_NINES = (99, 999, 9999, 99999, 999999, 99.9, 999.9, 9999.9)


def about_nines(table: Table, guess: Guess | None) -> str | None:
    """A run of nines far above every other value is more often a code than a measurement."""
    for column in guess.columns if guess else ():
        if column.most in _NINES:
            value = identifier(column.name)
            [next_most] = table.one(f"max({value}) filter ({value} < {column.most})")
            if next_most is not None and 3 * next_most < column.most:
                code = f"{column.most:g}"
                return f"{code} in {column.name} may mean missing. If so: `missing: {{{column.name}: [{code}]}}`."
    return None


def about_text(table: Table, patterns: tuple[str, ...]) -> str | None:
    """One stray word hides the right column from the guess, which then takes the next best."""
    for column in table.columns:
        if column.type == "VARCHAR" and column.is_like(*patterns):
            [n_numbers] = table.one(f"count(try_cast({identifier(column.name)} as double))")
            if n_numbers > (table.n_rows - column.n_missing) / 2:
                return f"{column.name} was passed over, as some of its values are not numbers."
    return None


def about_zeros(column: Column) -> str | None:
    if column.n_missing:
        return f"{column.name} is blank in {column.n_missing:,} rows. If that means zero: coalesce({column.sql}, 0)."
    if not column.n_zeros:
        return f"{column.name} is never zero. If units with no catch are missing, the index will hide a decline."
    return None


def about_total(table: Table, amount: Column) -> str | None:
    is_total = amount.is_like(".*total.*")
    found = [
        c.name for c in guesses.species_like(table) if c != amount and (is_total or c.is_like(*names.SPECIES_NAME))
    ]
    return f"{amount.name} may be the catch of all species, and {listed(found)} that of one." if found else None


def about_empty_units(catch: LongCatch) -> str | None:
    """For a table that is both the units and their catch."""
    amounts = catch.amount.columns if catch.amount else []
    if any(column.n_missing for column in catch.species.columns) or any(column.n_zeros for column in amounts):
        return None
    return "every row has a catch. If units that caught nothing have no row, the index is too high."
