"""Signs in the records that a guess which passes every check would still give a wrong number."""

from catchrate.drafting import guesses, names
from catchrate.drafting.profiles import Table, listing
from catchrate.drafting.shape import Guess, LongCatch, Shape
from catchrate.errors import listed
from catchrate.sql import identifier

LEAST_REPEATS = 10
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


def about_total(shape: Shape) -> str | None:
    if not shape.catch_columns or (shape.amount and shape.amount.reason):
        return None
    amount = shape.catch_columns[0]
    is_total = amount.is_like(".*total.*")
    found = [
        c.name
        for c in guesses.species_like(shape.units)
        if c != amount and (is_total or c.is_like(*names.SPECIES_NAME))
    ]
    return f"{amount.name} may be the catch of all species, and {listed(found)} that of one." if found else None


def about_repeated_totals(shape: Shape) -> str | None:
    """A species' total that stands on each of its length classes must not be summed."""
    if not (isinstance(catch := shape.catch, LongCatch) and shape.key and shape.catch_columns):
        return None
    key, amount = [theirs for _, theirs in shape.pairs] or shape.key.columns, shape.catch_columns[0]
    query = f"""select count(*), avg(is_repeated::integer) from (
        select min({amount.sql}) = max({amount.sql}) as is_repeated from {catch.table.relation}
        group by {listing(dict.fromkeys([*key, *catch.species.columns]))}
        having count({amount.sql}) > 1 and max({amount.sql}) > 1)"""
    n_groups, share = catch.table.connection.execute(query).fetchall()[0]
    if n_groups < LEAST_REPEATS or share < 1 - guesses.FEW:
        return None
    return (
        f"{amount.name} is the same on each of a unit's rows for a species. If it is their total, it must not add up."
    )


def about_differing_rows(shape: Shape) -> str | None:
    """The rows of one unit can be taken as one only if they agree."""
    if not (shape.key and (shape.has_repeats or shape.key.is_split)):
        return None
    columns = [column for guess in (shape.year, shape.effort) if guess for column in guess.columns]
    for column in (column for column in columns if column in shape.units.columns):
        if n_units := shape.units.n_varying(column, shape.key.columns):
            return f"in {n_units:,} units the rows differ in {column.name}, so the key may lack a column."
    return None


def about_invalid_units(table: Table) -> str | None:
    marks = "(.*_)?(valid|validity|satisfactory|performance|excluded?|usable|usability)(_.*)?"
    found = [c.name for c in table.columns if c.is_like(marks) and c.n_distinct + bool(c.n_missing) > 1]
    return f"{listed(found)} may mark units that are not valid. If so, add a filter." if found else None
