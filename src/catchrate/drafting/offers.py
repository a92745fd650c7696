"""What an analyst would add to the bare index: the position, the vessel, lengths and the strata's areas."""

from catchrate.drafting import guesses, names
from catchrate.drafting.joins import find_join
from catchrate.drafting.profiles import Column, Table, ranked
from catchrate.drafting.shape import Lengths, Listing, LongCatch, Shape
from catchrate.drafting.taxa import commonest_species, taxon_of
from catchrate.planning import guesses as build_guesses

LIKELY_MILLIMETRES = 250
"""A mean length over this is taken to be in mm."""


def offer_position(shape: Shape) -> None:
    """Only where the build would not find it by itself."""
    found = {}
    for axis, pattern, limit in (("latitude", names.LATITUDE, 90), ("longitude", names.LONGITUDE, 360)):
        fitting = [c for c in shape.units.columns if c.is_like(pattern) and c.is_number and _reach(c) <= limit]
        if fitting := sorted(fitting, key=lambda column: column.n_missing > guesses.FEW * shape.units.n_rows):
            found[axis] = fitting[0]
    known = f"{build_guesses.LATITUDE}|{build_guesses.LONGITUDE}"
    if len(found) == 2 and len(build_guesses.named_like(known, (c.name for c in found.values()))) < 2:
        shape.position = {axis: column.sql for axis, column in found.items()}


def _reach(column: Column) -> float:
    return max(abs(column.least or 0), abs(column.most or 0))


def offer_vessel(shape: Shape) -> None:
    if found := [column for column in shape.units.columns if column.is_like(names.VESSEL)]:
        shape.settings["vessel"] = found[0].sql


def offer_stratum_area(shape: Shape) -> None:
    strata = [factor for factor in shape.factors if factor.column.is_like(names.STRATUM)]
    for factor in strata:
        for column in shape.units.columns:
            is_area = column.is_like(names.STRATUM_AREA) and column.is_quantity and column is not factor.column
            if is_area and column.n_distinct > 1 and not shape.units.n_varying(column, [factor.column]):
                shape.stratum_area = factor.name, column.sql
                shape.factors = [other for other in shape.factors if other.column is not column]
                return


def offer_lengths(shape: Shape) -> None:
    """From a table of measured animals that joins the units on their key, and all of whose rows do."""
    tables = [*shape.unused, *([shape.catch_table] if shape.catch_table is not shape.units else [])]
    for table in tables if shape.key and not shape.listing.rename else ():
        sizes = [c for c in ranked(table.columns, [names.BODY_LENGTH]) if c.is_quantity]
        if sizes and (listing := _joined(shape, table)):
            length = min(sizes, key=lambda column: column.n_missing)
            keys = _species(shape, table) | {"length": length.sql}
            unit = next((each for each in ("mm", "cm", "in") if length.is_like(f".*_{each}")), None)
            keys["unit"] = unit or ("mm" if (length.mean or 0) > LIKELY_MILLIMETRES else "cm")
            named = {"sex": "sex", "count": names.NUMBER_AT_LENGTH}
            keys |= {key: found[0].sql for key in named if (found := ranked(table.columns, [named[key]]))}
            if ages := [column for column in ranked(table.columns, [names.AGE]) if column.is_quantity]:
                keys["age"] = ages[0].sql
            doubt = None if unit else f"{length.name} is taken to be in {keys['unit']}."
            if "species" in keys and not shape.species_names:
                continue
            shape.lengths = Lengths(listing, keys, [length], doubt)
            shape.unused = [other for other in shape.unused if other is not table]
            return


def _joined(shape: Shape, table: Table) -> Listing | None:
    key = shape.key.columns if shape.key else []
    if table is shape.catch_table and isinstance(shape.catch, LongCatch):
        return Listing(table, rename=shape.catch.listing.rename)
    join = find_join(shape.units, table)
    if join is None or join.n_unmatched or {ours for ours, _ in join.pairs} != set(key):
        return None
    return Listing(table, rename={theirs.name: ours.name for ours, theirs in join.pairs if ours.name != theirs.name})


def _species(shape: Shape, table: Table) -> dict[str, str]:
    """What names them as the catch does."""
    columns = guesses.species_columns(table)
    found = [*(column.sql for column in columns), *(taxon_of(table, [column]).sql for column in columns)]
    wanted = {name.lower() for name in shape.species_names}
    shared = [len(wanted & {name.lower() for name in commonest_species(table, each, None)}) for each in found]
    return {"species": found[shared.index(max(shared))]} if found else {}
