"""Find the measured and the aged animals, and name their species as the catch does."""

from dataclasses import replace

from catchrate.drafting import guesses, names
from catchrate.drafting.joins import join_by
from catchrate.drafting.profiles import Column, Table, ranked, same_unit
from catchrate.drafting.shape import Animals, Listing, LongCatch, LookedUp, Shape
from catchrate.drafting.taxa import commonest_species, taxon_of

LIKELY_MILLIMETRES = 250
"""A mean length over this is taken to be in mm."""
_MILLIMETRES = {"mm": 1, "cm": 10, "m": 1000, "in": 25.4}


def offer_lengths(shape: Shape) -> None:
    own = [shape.catch.table] if isinstance(shape.catch, LongCatch) else []
    tables = sorted(shape.unused, key=lambda table: -table.n_rows) + own
    found = [animals for table in tables if (animals := _animals(shape, table))]
    shape.lengths = next((each for each in found if "length" in each.keys), None)
    if shape.lengths and "age" not in shape.lengths.keys:
        shape.ages = next((each for each in found if "age" in each.keys), None)
    for each in found:
        if each is shape.lengths or each is shape.ages:
            shape.unused.pop(each.listing.table, None)
        elif each.listing.table in shape.unused:
            why = "another table gives the lengths" if shape.lengths else "its ages need a table of lengths"
            shape.unused[each.listing.table] = why


def _animals(shape: Shape, table: Table) -> Animals | None:
    is_own = table is shape.catch_table
    sizes = [c for c in ranked(table.columns, [names.BODY_LENGTH, names.ANY_LENGTH]) if c.is_quantity]
    ages = [c for c in ranked(table.columns, [names.AGE]) if c.is_quantity]
    if not shape.key or not (sizes or ages):
        return None
    if is_own and isinstance(shape.catch, LongCatch):
        listing, n_strays = replace(shape.catch.listing, lookups={}), 0
        key = [theirs for _, theirs in shape.pairs] or shape.key.columns
    elif join := join_by(shape.units, table, shape.key.columns):
        listing, n_strays, key = Listing(table), join.n_unmatched, [theirs for _, theirs in join.pairs]
        for ours, theirs in join.pairs:
            listing.call(theirs, shape.listing.rename.get(ours.name, ours.name))
    else:
        shape.unused[table] = "it holds lengths or ages, but lacks the units' key"
        return None
    # The length of a net or of a vessel is the same throughout a unit.
    is_apart, least = table is not shape.units, 2 * guesses.FEW * table.n_groups(key)
    sizes = [c for c in sizes if (is_apart and c.is_like(names.BODY_LENGTH)) or table.n_varying(c, key) > least]
    sizes = sorted(sizes, key=lambda column: (not column.is_like(names.BODY_LENGTH), column.n_missing))[:1]
    keys, doubts = _species(shape, listing)
    if "species" in keys and not shape.species_names and not is_own:
        if guesses.several_species(table):
            shape.unused[table] = "it holds the lengths of several species, and the catch names none"
            return None
        del keys["species"]
    for size in sizes:
        keys["length"], keys["unit"], doubt = _length(table, size)
        if size.n_zeros:
            keys["length"] = f"nullif({keys['length']}, 0)"
        doubts += filter(None, [doubt])
    for name, columns in (("sex", ranked(table.columns, ["sex"])), ("count", _counts(table, key)), ("age", ages)):
        if columns:
            keys[name] = columns[0].sql
    return Animals(listing, keys, [*sizes, *ages[:1]], n_strays, " ".join(doubts) or None) if sizes or ages else None


def _length(table: Table, size: Column) -> tuple[str, str, str | None]:
    """Its expression, its unit, and any doubt."""
    if unit := next((each for each in _MILLIMETRES if size.is_like(f".*_{each}")), None):
        return size.sql, unit, None
    for column in (c for c in table.columns if c.type == "VARCHAR" and c.is_like(".*(units?|uom)")):
        [units] = table.one(f"list(distinct lower({column.sql})) filter ({column.sql} is not null)")
        if set(units) <= set(_MILLIMETRES):
            cases = " ".join(f"when '{unit}' then {_MILLIMETRES[unit]}" for unit in sorted(units))
            in_mm = f"{size.sql} * case lower({column.sql}) {cases} end"
            return (in_mm, "mm", None) if units[1:] else (size.sql, units[0], None)
    unit = "mm" if (size.mean or 0) > LIKELY_MILLIMETRES else "cm"
    return size.sql, unit, f"{size.name} is taken to be in {unit}."


def _counts(table: Table, key: list[Column]) -> list[Column]:
    """A number that never differs among a species' rows of a unit is their total, and not a number at length."""
    group = [*key, *guesses.species_columns(table)[:1]]
    has_one_row_each = table.n_groups(group) == table.n_rows
    found = [column for column in ranked(table.columns, [names.NUMBER_AT_LENGTH]) if column.is_quantity]
    return [c for c in found if c not in key and (has_one_row_each or table.n_varying(c, group))]


def _species(shape: Shape, listing: Listing) -> tuple[dict[str, str], list[str]]:
    """The key that names them as the catch does, and any doubt."""
    table, catch = listing.table, shape.catch
    if isinstance(catch, LongCatch) and catch.table is table:
        return {"species": catch.species.sql} if catch.species.columns else {}, []
    columns = guesses.species_columns(table)
    found = [*(column.sql for column in columns), *(taxon_of(table, [column]).sql for column in columns)]
    wanted = {name.lower() for name in shape.species_names}
    shared = [len(wanted & {name.lower() for name in commonest_species(table, each, None)}) for each in found]
    if not found or max(shared) or not wanted:
        return {"species": found[shared.index(max(shared))]} if found else {}, []
    if isinstance(catch, LongCatch) and len(named := catch.species.columns) == 1:
        # The catch may have both the name and the code that this table has.
        for code, ours in ((code, ours) for code in guesses.species_columns(catch.table) for ours in columns):
            query = f"from {table.relation} c semi join {catch.table.relation} u on {same_unit([(code, ours)])} limit 1"
            if table.connection.execute(query).fetchall() and not catch.table.n_varying(named[0], [code]):
                take = {"name_in_catch": named[0].name}
                listing.lookups["names"] = LookedUp(Listing(catch.table), {code.name: ours.sql}, take)
                return {"species": "name_in_catch"}, []
    return {"species": found[0]}, [f"{found[0]} has none of the catch's names for the species. Add a look-up."]
