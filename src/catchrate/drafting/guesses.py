"""Guess which columns hold the year, the effort, the species and the catch."""

from itertools import groupby

from catchrate.drafting import names
from catchrate.drafting.profiles import Column, Table, ranked
from catchrate.drafting.shape import Guess
from catchrate.errors import listed

FEW = 0.05
"""The share of blanks or exceptions that does not change what a column is."""
MOST_ALL_DIFFERENT = 500
SMALLEST_CATCH = 0.4
LEAST_COUNTED = 6
"""Fewer catches could run 1, 2, 3 by chance."""


def year_of(table: Table) -> Guess | None:
    named = ranked((column for column in table.columns if column.is_quantity), names.YEAR)
    dates = ranked((column for column in table.columns if _holds_days(table, column)), names.DATE)
    if years := list(filter(_holds_years, named)):
        year = years[0]
        # Yearly files may have changed from the one to the other.
        for date in dates[:1] if year.n_missing else ():
            if table.one(f"count({date.sql}) filter ({year.sql} is null)")[0] > FEW * table.n_rows:
                return Guess(f"coalesce({year.sql}, year({date.sql}))", [year, date])
        return Guess.first_of(years)
    if dates:
        return Guess(f"year({dates[0].sql})", dates[:1])
    if unnamed := [c for c in table.columns if c.type == "BIGINT" and c.n_distinct > 1 and _holds_years(c)]:
        return Guess.first_of(unnamed, f"{unnamed[0].name} is not named as a year, but its values could be years.")
    if named:
        return Guess(named[0].sql, named[:1], doubt=f"{named[0].name} does not hold four-digit years.")
    # 20030817, or a day count from Excel.
    if dates := [column for column in table.columns if column.is_like(".*date.*")]:
        return Guess(f"year({dates[0].sql})", dates[:1], doubt=f"{dates[0].name} may not hold dates.")
    return None


def year_column(table: Table) -> Column | None:
    """The year under one name, however the table holds it."""
    year = year_of(table)
    # Dates that are still text have a spelling that only the build settles.
    is_known = year and not year.doubt and all(column.type != "VARCHAR" for column in year.columns)
    return table.add("unit_year", year.sql) if year and is_known else None


def _holds_years(column: Column) -> bool:
    return (column.least or 0) > 1800 and (column.most or 0) < 2200


def _holds_days(table: Table, column: Column) -> bool:
    """Access and Excel put a time of day on a day of 1899 or 1900."""
    return column.is_date and (column.type == "VARCHAR" or table.one(f"max(year({column.sql}))")[0] > 1900)


def effort_columns(table: Table) -> list[Column]:
    """By their names alone."""
    not_effort = (names.RATE + "(?<!ha)(?<!km2)", ".*catch.*", ".*(shore|coast|port|since|from|between).*")
    candidates = [column for column in table.columns if column.is_number and not column.is_like(*not_effort)]
    return _measures(table, ranked(candidates, names.EFFORT))


def about_units(table: Table, pattern: str, what: str) -> str | None:
    found = [column.name for column in table.columns if column.is_like(pattern) and column.n_distinct > 1]
    return f"{found[0]} shows that the {what} is in several units. Keep one with `where`." if found else None


def amount_of(table: Table) -> Guess | None:
    candidates = [c for c in table.columns if c.is_number and not c.is_like(*names.EFFORT, names.HAUL, names.TRIP)]
    found = _measures(table, ranked(candidates, names.AMOUNT))
    return Guess.first_of(found, _about_amount(table, found[0])) if found else None


def _about_amount(table: Table, amount: Column) -> str | None:
    if doubt := about_units(table, "(catch|weight|amount|quantity)_?(units?|uom)", "catch"):
        return doubt
    # An index of what was kept follows the size limits and quotas as well as the stock.
    parts = [c.name for c in table.columns if c.is_quantity and c.is_like(names.THROWN_BACK) and c is not amount]
    return f"{amount.name} may leave out {listed(parts)}. If so, add them to it." if parts else None


def _measures(table: Table, columns: list[Column]) -> list[Column]:
    """The fullest first. A column headed No. or Number may only number the rows."""
    columns = [
        c for c in columns if table.n_rows < LEAST_COUNTED or not (table.is_counter(c) or _is_a_serial(table, c))
    ]
    return sorted(columns, key=lambda c: c.n_missing if c.n_missing > FEW * table.n_rows else 0)


def _is_a_serial(table: Table, column: Column) -> bool:
    """Among many counts, some are the same."""
    return column.type == "BIGINT" and column.n_distinct == table.n_rows > MOST_ALL_DIFFERENT


def species_columns(table: Table) -> list[Column]:
    candidates = (c for c in table.columns if c.type != "DOUBLE" and not c.is_like(*names.AMOUNT, names.VESSEL))
    found = ranked(candidates, names.SPECIES)
    # Taxa with no common name would vanish from the catch.
    return sorted(found, key=lambda column: column.n_missing > FEW * table.n_rows + min(c.n_missing for c in found))


def several_species(table: Table) -> Column | None:
    found = species_columns(table)
    return found[0] if found and (found[0].n_distinct > 1 or found[0].n_missing) else None


def is_like_a_catch(column: Column) -> bool:
    """Some catches are far smaller than most. A latitude, or the gear that a survey sets, keeps near its mean."""
    return column.is_quantity and bool(column.n_missing or (column.least or 0) <= SMALLEST_CATCH * (column.mean or 0))


def species_like(table: Table) -> list[Column]:
    """Quantities that nothing else explains, and that are named after a species, hold zeros, or lie among such."""
    explained = (
        *(*names.EFFORT, *names.OF_THE_CATCH, *names.IDENTIFIER, *names.OF_AN_ANIMAL, *names.SPECIES),
        *(names.VESSEL, names.WHEN, names.WHERE, names.POSITION, names.CONDITION, names.WORTH_OFFERING),
    )

    def is_likely(column: Column) -> bool:
        return column.is_like(*names.SPECIES_NAME) or bool(column.n_zeros and (column.most or 0) > 1)

    def is_free(column: Column) -> bool:
        return is_like_a_catch(column) and not column.is_like(*explained) and not _describes_the_vessel(table, column)

    # The commonest species may be in every haul, and so have no zero to show what it is.
    found: list[Column] = []
    for are_free, neighbours in groupby(table.columns, is_free):
        block = list(neighbours) if are_free else []
        likely = list(filter(is_likely, block))
        found += block if len(likely) > 1 else likely
    return found


def _describes_the_vessel(table: Table, column: Column) -> bool:
    """As its tonnage does: it hardly ever changes from one of a vessel's rows to the next, unless it is zero."""
    for vessel in [c for c in table.columns if c.is_like(names.VESSEL) and 1 < c.n_distinct < table.n_rows / 3][:1]:
        positive = f"filter ({column.sql} > 0)"
        n_rows, n_values = table.one(f"count(*) {positive}, count(distinct ({vessel.sql}, {column.sql})) {positive}")
        return bool(3 * n_values < n_rows and table.n_varying(column, [vessel]) <= 4 * FEW * vessel.n_distinct)
    return False
