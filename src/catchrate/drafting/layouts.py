"""Settle which table holds the units, and how the catch is laid out."""

from dataclasses import replace

from catchrate.drafting import guesses, names, taxa
from catchrate.drafting.joins import find_joins
from catchrate.drafting.keys import key_across_species, key_of_rows, without_samples
from catchrate.drafting.profiles import Column, Table
from catchrate.drafting.questions import Ask, Question
from catchrate.drafting.shape import Guess, Key, Listing, LongCatch, LookedUp, Shape
from catchrate.drafting.wide import wide_catch
from catchrate.errors import listed
from catchrate.sql import literal

MOST_SLIPS = 0.1
"""Up to this share of repeated keys are duplicates to mend; more are a table's design."""


def find_shape(tables: list[Table], ask: Ask | None) -> Shape:
    units = max(tables, key=_likeness_to_units)
    others = sorted((table for table in tables if table is not units), key=_likeness_to_catch, reverse=True)
    if where := _rows_in_use(units):
        units = units.rows_where(where)
    # A table of measured animals is a sample of the catch, and gives way to the units' own catch.
    has_own_catch = bool(guesses.amount_of(units) or wide_catch(units))
    catches = [t for t in others if _is_catch(t) and not (has_own_catch and _has_row_per_animal(t))]
    shape = next(filter(None, (_joined(units, catch, ask) for catch in catches)), None)
    if shape is None and catches and not has_own_catch:
        shape = Shape("sets and catch, whose key was not found", Listing(units), None, _long_catch(catches[0]))
    shape = shape or _single(units)
    shape.listing.where = where
    if isinstance(shape.catch, LongCatch) and shape.has_repeats:
        shape.catch.listing.where = where
    why = "it seems to be neither the units nor their catch"
    shape.unused = {table: why for table in others if table is not shape.catch_table}
    shape.year = guesses.year_of(units) or _year_of_the_trip(shape)
    return shape


def _rows_in_use(units: Table) -> str | None:
    """A template's spare rows have a number and little else. They would make a true key seem to repeat."""
    year, efforts, amount = guesses.year_of(units), guesses.effort_columns(units), guesses.amount_of(units)
    if not (year and efforts):
        return None
    columns = [*year.columns, efforts[0], *(amount.columns if amount else ())]
    condition = " or ".join(f"{column.sql} is not null" for column in columns)
    return None if units.one(f"bool_and({condition})")[0] else condition


def _year_of_the_trip(shape: Shape) -> Guess | None:
    """From a table in which each unit finds one row."""
    for table in shape.unused:
        year = guesses.year_of(table)
        if year and not year.columns[1:] and (joins := find_joins(table, shape.units)) and not joins[0].n_repeated:
            [column], pairs = year.columns, joins[0].pairs
            name, match = f"trip_{column.name}", {theirs.name: ours.sql for theirs, ours in pairs}
            shape.listing.lookups["trips"] = LookedUp(Listing(table), match, {name: column.name})
            del shape.unused[table]
            sql = name if year.sql == column.sql else f"year({name})"
            return Guess(sql, [shape.units.look_up(name, table, column, pairs)], doubt=year.doubt)
    return None


def _likeness_to_units(table: Table) -> tuple[bool, bool, bool, int]:
    return (
        bool(guesses.effort_columns(table)),
        not guesses.several_species(table),
        bool(guesses.year_of(table)),
        table.n_rows,
    )


def _likeness_to_catch(table: Table) -> tuple[bool, bool, bool, int]:
    has_amount = bool(guesses.amount_of(table))
    return bool(guesses.species_columns(table)), has_amount, not _has_row_per_animal(table), table.n_rows


def _is_catch(table: Table) -> bool:
    return bool(guesses.species_columns(table) or guesses.amount_of(table) or guesses.species_like(table))


def _has_row_per_animal(table: Table) -> bool:
    """A weight beside a length is one animal's; a count beside it is a length class's."""
    amount = guesses.amount_of(table)
    is_counted = amount and any(
        column.is_like("(.*_)?(n|no|num|numbers?|count|catch|caught)(_.*)?")
        for each in (amount, *amount.others)
        for column in each.columns
    )
    return not is_counted and any(column.is_like(names.BODY_LENGTH) for column in table.columns)


def _joined(units: Table, table: Table, ask: Ask | None) -> Shape | None:
    if not (joins := find_joins(units, table)):
        return None
    join, catch, doubts = joins[0], _long_catch(table), list[str]()
    if joins[1:]:
        doubt = f"the catch joins as well on {joins[1].name} as on {join.name}, and they give it to different units."
        choices = [(each.name, f"{each.n_unmatched:,} rows match no unit") for each in joins]
        chosen = ask(Question("Which columns join the catch to its units?", doubt, choices, None)) if ask else None
        join, doubts = (joins[chosen], []) if isinstance(chosen, int) else (join, [doubt])
    shape = Shape("a table of units and a table of catch", Listing(units), None, catch)
    for ours, theirs in join.pairs:
        if ours.name != theirs.name:
            doubts.append(f"{theirs.name} in the catch is taken for {ours.name} in the units, as their values match.")
        name = theirs.name if ours.name in table.headers else ours.name
        shape.listing.call(ours, name)
        catch.listing.call(theirs, name)
    key = Key([ours for ours, _ in join.pairs], units.n_rows - join.n_repeated)
    if (hauls := without_samples(units, key)) is not key:
        doubts.append(f"rows with the same {listed(c.name for c in hauls.columns)} may be samples of one unit.")
    shape.key, shape.pairs = replace(key, doubt=" ".join([*doubts, *join.doubts()]) or None), join.pairs
    return shape


def _single(table: Table) -> Shape:
    units = Listing(table)
    if species := guesses.several_species(table):
        key = key_across_species(table, species)
        return Shape("a row for each unit and species", units, key and without_samples(table, key), _long_catch(table))
    key, wide = key_of_rows(table), wide_catch(table)
    key = key and without_samples(table, key)
    catch = wide or guesses.amount_of(table) or _only_species(table)
    if key and (n_repeats := table.n_rows - key.n_units):
        named = listed(column.name for column in key.columns)
        amounts = list(wide.columns.values()) if wide else catch.columns if isinstance(catch, Guess) else []
        if key.is_split and amounts and not any(table.n_varying(column, key.columns) for column in amounts):
            return Shape("a row for each sample, with its unit's whole catch", units, key, catch)
        if key.is_split or n_repeats > MOST_SLIPS * table.n_rows:
            doubt = f"rows with the same {named} are taken as one unit, and their catches add up."
            long = _long_catch(table, _splitting_column(table, key))
            return Shape("several rows for each unit", units, Key(key.columns, key.n_units, doubt), long)
        key = Key(key.columns, key.n_units, f"{n_repeats:,} rows repeat a key. Remove them, or add a column to it.")
    return Shape("a column for each species" if wide else "a row for each unit", units, key, catch)


def _only_species(table: Table) -> Guess | None:
    found = guesses.species_like(table)
    found = found or [c for c in table.columns if _is_named_species(c)]
    if not found:
        return None
    found.sort(key=lambda column: (column.n_missing > table.n_rows / 2, not _is_named_species(column)))
    return Guess.first_of(found, f"{found[0].name} is not named as a catch.")


def _is_named_species(column: Column) -> bool:
    return (
        guesses.is_like_a_catch(column)
        and column.is_like(*names.SPECIES_NAME)
        and not column.is_like(*names.EFFORT, names.RATE)
    )


def _splitting_column(table: Table, key: Key) -> Column | None:
    """A species column under a name that is not known: the text that tells a unit's rows apart."""
    texts = [c for c in table.columns if c.type == "VARCHAR" and not c.is_like(*names.OF_AN_ANIMAL, names.VESSEL)]
    for column in texts:
        is_repeating = column.n_distinct < table.n_rows / 2
        if is_repeating and table.n_groups([*key.columns, column]) >= (1 - MOST_SLIPS) * table.n_rows:
            return column
    return None


def _long_catch(table: Table, unnamed: Column | None = None) -> LongCatch:
    amount, found = guesses.amount_of(table), guesses.species_columns(table)
    if _has_row_per_animal(table):
        amount = Guess(
            "1", doubt="each row is taken as one animal. If only a sample was measured, it is not the catch."
        )
    if found:
        species = taxa.taxon_of(table, found)
        return LongCatch(Listing(table), species, amount, taxa.commonest_species(table, species.sql, amount))
    if unnamed:
        values = taxa.commonest_species(table, unnamed.sql, amount)
        species = Guess.first_of([unnamed], f"{unnamed.name} tells a unit's rows apart, but may not be the species.")
        # They could be vessels' names.
        return LongCatch(Listing(table), species, amount, values if taxa.are_species(values) else [])
    amount = amount or _only_species(table)
    name = amount.columns[0].name if amount and amount.columns else "all"
    species = Guess(literal(name), doubt="no column names the species, so all rows count as one.")
    return LongCatch(Listing(table), species, amount, [name])
