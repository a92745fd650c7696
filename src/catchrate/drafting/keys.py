"""Find the columns that identify a unit within one table."""

from collections.abc import Sequence

from catchrate.drafting import guesses, names
from catchrate.drafting.profiles import Column, Table, ranked
from catchrate.drafting.shape import Key
from catchrate.errors import listed

# In the order in which they are kept when fewer will do.
NAMING = (names.HAUL, names.TRIP, names.VESSEL, names.WHEN, names.WHERE)


def _fewest(table: Table, columns: Sequence[Column]) -> Key:
    """Drop, from the end, each column without which the rows fall into the same groups."""
    kept, n_units = list(columns), table.n_groups(columns)
    for column in reversed(columns):
        if (rest := [other for other in kept if other is not column]) and table.n_groups(rest) == n_units:
            kept = rest
    return Key([column for column in table.columns if column in kept], n_units)


def _naming(table: Table) -> list[Column]:
    usable = (c for c in table.columns if c.type != "DOUBLE" and not c.is_like(*names.SPECIES, *names.AMOUNT))
    return ranked(usable, NAMING)


def _is_one_unit(table: Table, key: Key) -> bool:
    """The rows of one unit agree in their effort and position, but for a few slips."""
    return all(table.n_varying(column, key.columns) <= guesses.FEW * key.n_units for column in _shared(table))


def _shared(table: Table) -> list[Column]:
    return [*guesses.effort_columns(table)[:1], *ranked(table.columns, [names.POSITION])]


def without_samples(table: Table, key: Key) -> Key:
    """A sample's number is no part of a haul's key if the haul's samples share its effort and position."""
    kept = [column for column in key.columns if not column.is_like(names.SAMPLE)]
    if len(kept) == len(key.columns):
        return key
    kept = kept or [column for column in table.columns if column.is_like(names.HAUL) and column.type != "DOUBLE"]
    if not any(column.is_like(names.HAUL, names.TRIP) for column in kept) or table.n_groups(_shared(table)) < 2:
        return key
    n_units = table.n_groups(kept)
    n_split = table.n_groups([*kept, *_shared(table)]) - n_units
    is_sampled = n_units < key.n_units and n_split <= guesses.FEW * min(n_units, key.n_units - n_units)
    return Key(kept, n_units, is_split=True) if is_sampled else key


def key_of_rows(table: Table) -> Key | None:
    """For a table with no species column. It has fewer units than rows when a haul is on several."""
    naming = _naming(table)
    # A sample number that differs on every row must not hide that the hauls repeat.
    repeating = [c for c in naming if c.n_distinct < table.n_rows or c.is_like(names.HAUL)]
    if any(column.is_like(names.HAUL) for column in repeating):
        key = _fewest(table, repeating)
        if key.n_units == table.n_rows or _is_one_unit(table, key):
            return key
    doubt = None
    if any(column.is_like(names.TRIP) for column in repeating):
        key = _fewest(table, repeating)
        if key.n_units < table.n_rows and _is_one_unit(table, key):
            # A trip's rows may be its sets. They are one unit only if they split its catch, as by sex or length.
            if any(table.n_varying(column, key.columns) for column in ranked(table.columns, names.OF_AN_ANIMAL)):
                return key
            named = listed(column.name for column in key.columns)
            doubt = f"rows with the same {named} have the same effort, yet each is taken as a unit of its own."
    if any(column.is_like(names.HAUL, names.TRIP, names.VESSEL) for column in naming):
        key = _fewest(table, naming)
        if key.n_units == table.n_rows:
            return Key(key.columns, key.n_units, doubt)
    unique = [c for c in table.columns if c.n_distinct == table.n_rows and c.type != "DOUBLE"]
    own = [column for column in unique if column.is_like(".*_id") and not column.is_like(names.ROW_COUNTER)]
    return Key(own[:1], table.n_rows, doubt) if own else None


def key_across_species(table: Table, species: Column) -> Key | None:
    """For a table with a row for each unit and species. What differs on every row cannot name its units."""
    naming = _naming(table)
    repeating = [column for column in naming if column.n_distinct < table.n_rows]
    if any(column.is_like(names.HAUL, names.TRIP) for column in repeating):
        key = _fewest(table, repeating)
        if key.n_units < table.n_rows and _is_one_unit(table, key):
            return key
    doubt = "no column is named as a haul or trip, so rows that agree in these columns are taken as one unit."
    if any(column.is_like(names.VESSEL) for column in repeating) and any(column.is_date for column in repeating):
        key = _fewest(table, repeating)
        if key.n_units < table.n_rows and _is_one_unit(table, key):
            key = _fewest(table, [*key.columns, *_shared(table)])
            return Key(key.columns, key.n_units, doubt)
    if hauls := [column for column in naming if column not in repeating and column.is_like(names.HAUL)]:
        return Key(hauls[:1], table.n_rows, f"no unit has two rows, so {species.name} may not be the species caught.")
    of_the_row = (*names.OF_THE_CATCH, *names.OF_AN_ANIMAL, *names.SPECIES, ".*(comment|remark|note|length).*|.*_cm")
    describing = [
        column
        for column in table.columns
        if column.n_distinct < table.n_rows
        and not column.is_like(*of_the_row)
        and not table.is_counter(column)
        and table.n_varying(column, [species])
    ]
    if not describing:
        return None
    key = _fewest(table, list(dict.fromkeys([*ranked(describing, (*NAMING, names.POSITION)), *describing])))
    if key.n_units == table.n_rows:
        return None
    return Key(key.columns, key.n_units, doubt)
