"""Settle which table holds the units, and how the catch is laid out."""

from dataclasses import dataclass, field

from catchrate.drafting import guesses, names
from catchrate.drafting.guesses import Guess, Wide
from catchrate.drafting.joins import find_join
from catchrate.drafting.keys import Key, key_across_species, key_of_rows
from catchrate.drafting.profiles import Column, Table
from catchrate.errors import listed
from catchrate.sql import literal

MOST_SLIPS = 0.1
"""Up to this share of repeated keys are duplicates to mend; more are a table's design."""


@dataclass
class LongCatch:
    table: Table
    species: Guess
    amount: Guess | None
    names: list[str]
    """The commonest first; none when the values may not be species at all."""
    rename: dict[str, str] = field(default_factory=dict)


@dataclass
class Shape:
    description: str
    units: Table
    key: Key | None
    catch: LongCatch | Wide | Guess | None
    rename: dict[str, str] = field(default_factory=dict)
    unused: list[Table] = field(default_factory=list)

    @property
    def has_repeats(self) -> bool:
        return isinstance(self.catch, LongCatch) and self.catch.table is self.units


def find_shape(tables: list[Table]) -> Shape:
    units = max(tables, key=_likeness_to_units)
    others = sorted((table for table in tables if table is not units), key=_likeness_to_catch, reverse=True)
    # A table of measured animals is a sample of the catch, and gives way to the units' own catch.
    has_own_catch = bool(guesses.amount_of(units) or guesses.wide_catch(units))
    catches = [t for t in others if _is_catch(t) and not (has_own_catch and _has_row_per_animal(t))]
    shape = next(filter(None, (_joined(units, catch) for catch in catches)), None)
    if shape is None and catches and not has_own_catch:
        shape = Shape("sets and catch, whose key was not found", units, None, _long_catch(catches[0]))
    shape = shape or _single(units)
    shape.unused = [t for t in others if not (isinstance(shape.catch, LongCatch) and shape.catch.table is t)]
    return shape


def _several_species(table: Table) -> Column | None:
    found = guesses.species_columns(table)
    return found[0] if found and (found[0].n_distinct > 1 or found[0].n_missing) else None


def _likeness_to_units(table: Table) -> tuple[bool, bool, bool, int]:
    return bool(guesses.effort_of(table)), not _several_species(table), bool(guesses.year_of(table)), table.n_rows


def _likeness_to_catch(table: Table) -> tuple[bool, bool, bool, int]:
    has_amount = bool(guesses.amount_of(table))
    return bool(guesses.species_columns(table)), has_amount, not _has_row_per_animal(table), table.n_rows


def _is_catch(table: Table) -> bool:
    return bool(guesses.species_columns(table) or guesses.amount_of(table) or guesses.species_like(table))


def _has_row_per_animal(table: Table) -> bool:
    """A weight beside a length is one animal's; a count beside it is a length class's."""
    amount = guesses.amount_of(table)
    is_counted = amount and any(
        column.is_like("(.*_)?(n|no|num|numbers?|count|catch|caught)(_.*)?|hlnoatlngt")
        for column in [*amount.columns, *amount.others]
    )
    return not is_counted and any(column.is_like(names.BODY_LENGTH) for column in table.columns)


def _joined(units: Table, table: Table) -> Shape | None:
    if (join := find_join(units, table)) is None:
        return None
    catch, doubts = _long_catch(table), []
    shape = Shape("a table of units and a table of catch", units, None, catch)
    for ours, theirs in join.pairs:
        if ours.name != theirs.name:
            doubts.append(f"{theirs.name} in the catch is taken for {ours.name} in the units, as their values match.")
            if any(ours.name in part.columns for part in table.parts):
                shape.rename[ours.name] = theirs.name
            else:
                catch.rename[theirs.name] = ours.name
    if join.n_repeated:
        doubts.append(f"{join.n_repeated:,} rows of the units repeat a key.")
    if join.n_unmatched:
        doubts.append(f"{join.n_unmatched:,} rows of the catch match no unit. Is a file missing?")
    if join.empty_years:
        years = listed(map(str, join.empty_years))
        doubts.append(f"the catch has no row for {years}, so every catch then is taken as zero. Is a file missing?")
    shape.key = Key([ours for ours, _ in join.pairs], units.n_rows - join.n_repeated, " ".join(doubts) or None)
    return shape


def _single(table: Table) -> Shape:
    long = "a row for each unit and species"
    if species := _several_species(table):
        return Shape(long, table, key_across_species(table, species), _long_catch(table))
    key, wide = key_of_rows(table), guesses.wide_catch(table)
    if key and (n_repeats := table.n_rows - key.n_units):
        named = listed(column.name for column in key.columns)
        if n_repeats > MOST_SLIPS * table.n_rows:
            doubt = f"rows with the same {named} are taken as one unit, and their catches add up."
            catch = _long_catch(table, _splitting_column(table, key))
            return Shape("several rows for each unit", table, Key(key.columns, key.n_units, doubt), catch)
        key = Key(key.columns, key.n_units, f"{n_repeats:,} rows repeat a key. Remove them, or add a column to it.")
    if wide:
        return Shape("a column for each species", table, key, wide)
    return Shape("a row for each unit", table, key, guesses.amount_of(table) or _only_species(table))


def _only_species(table: Table) -> Guess | None:
    found = guesses.species_like(table)
    found = found or [c for c in table.columns if c.is_quantity and c.is_like(*names.SPECIES_NAME)]
    if not found:
        return None
    return Guess(found[0].sql, found[:1], found[1:], f"{found[0].name} is not named as a catch.")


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
        return LongCatch(
            table, Guess(found[0].sql, found[:1], found[1:]), amount, guesses.commonest_species(table, found[0], amount)
        )
    if unnamed:
        values = guesses.commonest_species(table, unnamed, amount)
        species = Guess(
            unnamed.sql, [unnamed], doubt=f"{unnamed.name} tells a unit's rows apart, but may not be the species."
        )
        # They could be vessels' names.
        return LongCatch(table, species, amount, values if guesses.are_species(values) else [])
    amount = amount or _only_species(table)
    name = amount.columns[0].name if amount and amount.columns else "all"
    return LongCatch(
        table, Guess(literal(name), doubt="no column names the species, so all rows count as one."), amount, [name]
    )
