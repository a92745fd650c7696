"""Settle which table holds the units, and how the catch is laid out."""

from catchrate.drafting import guesses, names, taxa
from catchrate.drafting.joins import find_join
from catchrate.drafting.keys import key_across_species, key_of_rows, without_samples
from catchrate.drafting.profiles import Column, Table
from catchrate.drafting.shape import Guess, Key, Listing, LongCatch, Shape
from catchrate.drafting.wide import wide_catch
from catchrate.errors import listed
from catchrate.sql import literal

MOST_SLIPS = 0.1
"""Up to this share of repeated keys are duplicates to mend; more are a table's design."""


def find_shape(tables: list[Table]) -> Shape:
    units = max(tables, key=_likeness_to_units)
    others = sorted((table for table in tables if table is not units), key=_likeness_to_catch, reverse=True)
    # A table of measured animals is a sample of the catch, and gives way to the units' own catch.
    has_own_catch = bool(guesses.amount_of(units) or wide_catch(units))
    catches = [t for t in others if _is_catch(t) and not (has_own_catch and _has_row_per_animal(t))]
    shape = next(filter(None, (_joined(units, catch) for catch in catches)), None)
    if shape is None and catches and not has_own_catch:
        shape = Shape("sets and catch, whose key was not found", Listing(units), None, _long_catch(catches[0]))
    shape = shape or _single(units)
    shape.unused = [t for t in others if not (isinstance(shape.catch, LongCatch) and shape.catch.table is t)]
    return shape


def _several_species(table: Table) -> Column | None:
    found = guesses.species_columns(table)
    return found[0] if found and (found[0].n_distinct > 1 or found[0].n_missing) else None


def _likeness_to_units(table: Table) -> tuple[bool, bool, bool, int]:
    return bool(guesses.effort_columns(table)), not _several_species(table), bool(guesses.year_of(table)), table.n_rows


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


def _joined(units: Table, table: Table) -> Shape | None:
    if (join := find_join(units, table)) is None:
        return None
    catch, doubts = _long_catch(table), []
    shape = Shape("a table of units and a table of catch", Listing(units), None, catch)
    for ours, theirs in join.pairs:
        if ours.name != theirs.name:
            doubts.append(f"{theirs.name} in the catch is taken for {ours.name} in the units, as their values match.")
            if any(ours.name in part.columns for part in table.parts):
                shape.listing.rename[ours.name] = theirs.name
            else:
                catch.listing.rename[theirs.name] = ours.name
    key = Key([ours for ours, _ in join.pairs], units.n_rows - join.n_repeated)
    if (hauls := without_samples(units, key)) is not key:
        doubts.append(f"rows with the same {listed(c.name for c in hauls.columns)} may be samples of one unit.")
    shape.key, shape.pairs = Key(key.columns, key.n_units, " ".join(doubts + join.doubts) or None), join.pairs
    return shape


def _single(table: Table) -> Shape:
    units = Listing(table)
    if species := _several_species(table):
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
