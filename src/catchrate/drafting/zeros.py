"""Whether the units that caught nothing are in the records: as zeros, as blanks, or not at all."""

from dataclasses import dataclass

from catchrate.drafting.profiles import listing
from catchrate.drafting.shape import LongCatch, Shape, Wide
from catchrate.errors import listed
from catchrate.sql import identifier, literal

FEW_ZEROS = 0.02


@dataclass(frozen=True)
class Blanks:
    columns: list[str]
    n_rows: int
    are_zeros: bool
    doubt: str | None


def blank_catches(shape: Shape) -> Blanks | None:
    catch, columns = shape.catch, [column for column in shape.catch_columns if column.n_missing]
    if not columns or (shape.is_standard and shape.blanks_are_zeros is None):
        return None
    names_species = isinstance(catch, LongCatch) and bool(catch.species.columns)
    rows = " or ".join(f"{identifier(column.name)} is null" for column in columns)
    if isinstance(catch, LongCatch) and names_species:
        own = [f"lower(trim(({catch.species.sql})::varchar)) = lower({literal(n)})" for n in shape.species_names[:1]]
        rows = " and ".join([f"({rows})", f"({catch.species.sql}) is not null", *own])
    [n_rows] = shape.catch_table.one(f"count(*) filter ({rows})")
    if not n_rows:
        return None
    named = [column.name for column in columns]
    if shape.blanks_are_zeros is not None:
        return Blanks(named, n_rows, shape.blanks_are_zeros, None)
    # A row that names a species says that some was there, so its blank is no zero.
    n_zeros = sum(column.n_zeros for column in shape.catch_columns)
    is_often = isinstance(catch, Wide) or n_rows > FEW_ZEROS * shape.catch_table.n_rows
    are_zeros = not names_species and is_often and n_zeros <= FEW_ZEROS * n_rows
    if isinstance(catch, Wide):
        reading = "zero, as no cell holds 0" if are_zeros else "unknown. If they mean none: `blank: zero`"
        return Blanks(named, n_rows, are_zeros, f"blanks in {listed(named)} are taken as {reading}.")
    mended = f"coalesce({columns[0].sql}, 0)"
    reading = f"That is taken as none: {mended}" if are_zeros else f"Their units leave the index. For none: {mended}"
    return Blanks(named, n_rows, are_zeros, f"{named[0]} is blank in {n_rows:,} rows. {reading}.")


def about_lost_zeros(shape: Shape, blanks: Blanks | None) -> str | None:
    table, columns = shape.units, shape.catch_columns
    if isinstance(shape.catch, Wide) or not columns or shape.catch_table is not table:
        return None
    n_zeros = columns[0].n_zeros + (blanks.n_rows if blanks and blanks.are_zeros else 0)
    if isinstance(catch := shape.catch, LongCatch):
        n_zeros += max((column.n_missing for column in catch.species.columns), default=0)
        n_units = shape.key.n_units if shape.key else table.n_rows
        if n_zeros > FEW_ZEROS * n_units or _seldom_has_one_row(shape):
            return None
        but = f" but {n_zeros:,}" * bool(n_zeros)
        return f"every row{but} has a catch. If units that caught nothing have no row, the index is too high."
    if n_zeros > FEW_ZEROS * table.n_rows:
        return None
    how_often = f"zero in only {n_zeros:,} of {table.n_rows:,} rows" if n_zeros else "never zero"
    return f"{columns[0].name} is {how_often}. If units with no catch are missing, the index will hide a decline."


def _seldom_has_one_row(shape: Shape) -> bool:
    """Where nearly every haul has several species, a haul with none is rarer still."""
    if not (shape.key and isinstance(shape.catch, LongCatch) and shape.catch.species.columns):
        return False
    query = f"""select avg((n = 1)::integer) from (select count(distinct {shape.catch.species.sql}) as n
        from {shape.units.relation} group by {listing(shape.key.columns)})"""
    return bool(shape.units.connection.execute(query).fetchall()[0][0] < FEW_ZEROS)
