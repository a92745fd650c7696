"""Choose the columns that may be offered as factors."""

import math
from collections.abc import Iterator
from dataclasses import replace

from catchrate.drafting import guesses, names
from catchrate.drafting.profiles import Column
from catchrate.drafting.shape import Factor, LongCatch, Shape
from catchrate.sql import identifier

MOST_LEVELS = 25
MOST_STRATA = 100
MOST_SPREAD_WITHIN = 0.25
"""The share of the positions' variance that may lie within areas."""
LEAST_ROWS = 5
"""Fewer zero or positive catches could agree with a column by chance."""


def find_factors(shape: Shape) -> list[Factor]:
    factors = [*_candidates(shape)]
    if not any(factor.column.is_like(names.SEASON) for factor in factors):
        factors += _season(shape)
    # The depth or latitude at a set's end says nothing that the one at its start does not.
    for measure in (".*depth.*", names.POSITION, names.SEASON):
        twins = [factor for factor in factors if factor.is_offered and factor.column.is_like(measure)]
        factors = [replace(factor, is_offered=False) if factor in twins[1:] else factor for factor in factors]
    return factors


def named_factors(shape: Shape, columns: list[Column]) -> list[Factor]:
    """Those that a standard format lists."""
    varying = [column for column in columns if column.n_distinct > 1]
    return [factor for column in varying for factor in _factor(shape, column, is_wanted=True)]


def _candidates(shape: Shape) -> Iterator[Factor]:
    table, catch = shape.units, shape.catch
    used = [column for guess in (shape.year, shape.effort) if guess for column in guess.columns]
    used += [column for other in (shape.effort.others if shape.effort else ()) for column in other.columns]
    used += [*shape.catch_columns, *(catch.species.columns if isinstance(catch, LongCatch) else ())]
    amounts = shape.amount.columns if shape.amount and not isinstance(catch, LongCatch) else []
    for column in table.columns:
        if column in used or column.n_distinct < 2 or column.n_missing > table.n_rows / 2:
            continue
        if _varies_within_a_unit(shape, column):
            continue
        if column.is_like(names.VESSEL):
            yield from _factor(shape, column, is_wanted=False)
        elif _describes_a_unit(shape, column) and not any(_follows(shape, column, amount) for amount in amounts):
            yield from _factor(shape, column, column.is_like(names.WORTH_OFFERING) or _is_an_area(shape, column))


def _varies_within_a_unit(shape: Shape, column: Column) -> bool:
    has_repeats = shape.has_repeats or bool(shape.key and shape.key.is_split)
    return has_repeats and (not shape.key or bool(shape.units.n_varying(column, shape.key.columns)))


def _season(shape: Shape) -> Iterator[Factor]:
    table = shape.units
    for column in [c for c in table.columns if c.type.startswith(("DATE", "TIMESTAMP"))][:1]:
        [n_seasons] = table.one(f"count(distinct quarter({column.sql}))")
        if n_seasons > 1 and not table.named("season") and not _varies_within_a_unit(shape, column):
            is_full = column.n_missing <= guesses.FEW * table.n_rows
            yield Factor("season", column.sql, f"{n_seasons} quarters of the year", column, is_full, form="season")


def _describes_a_unit(shape: Shape, column: Column) -> bool:
    # A column that is made from the catch would explain the catch, and hide the trend.
    if column.is_like(
        *names.OF_THE_CATCH, *names.SPECIES, *names.SPECIES_NAME, f"({names.SPECIES_NAME[0]})_?({names.MEASURES})"
    ):
        return column.is_like(names.STRATUM_AREA)
    if column.is_like(names.STRATUM) or _is_an_area(shape, column):
        return True
    if column.is_date or column.is_like(*names.IDENTIFIER, *names.YEAR, ".*date.*|day|dd|effort"):
        return False
    is_whole_key = shape.key is not None and shape.key.columns == [column]
    return not is_whole_key and not shape.units.is_counter(column)


def _is_an_area(shape: Shape, column: Column) -> bool:
    """A code with few values: by its name, or as the units that share one lie together."""
    table = shape.units
    if column.n_distinct > min(MOST_STRATA, table.n_rows / 10) or column.is_date or column.is_like(names.STRATUM_AREA):
        return False
    if column.is_like(names.AREA):
        return True
    others = (names.POSITION, names.CONDITION, names.WHEN, names.HAUL, names.TRIP, *names.IDENTIFIER[1:2])
    if not shape.position or column.type == "DOUBLE" or column.is_like(*others):
        return False
    spread = " + ".join(f"var_pop({axis})" for axis in shape.position.values())
    query = f"""select sum(n * spread) / sum(n) / (select {spread} from {table.relation})
        from (select count(*) as n, {spread} as spread from {table.relation} group by {column.sql})"""
    share = table.connection.execute(query).fetchall()[0][0]
    return share is not None and share < MOST_SPREAD_WITHIN


def _follows(shape: Shape, column: Column, amount: Column) -> bool:
    """Whatever its name: it tells zero catches from the rest, or rises with the catch or the catch rate."""
    table, value, catch = shape.units, identifier(column.name), identifier(amount.name)
    if min(amount.n_zeros, table.n_rows - amount.n_missing - amount.n_zeros) >= LEAST_ROWS:
        query = f"""select count(*) from (select 1 from {table.relation} where {catch} is not null
            group by {value} having bool_or({catch} = 0) and bool_or({catch} > 0))"""
        n_with_zeros = table.one(f"count(distinct row({value})) filter ({catch} = 0)")[0]
        if n_with_zeros == 1 and not table.connection.execute(query).fetchall()[0][0]:
            return True
    if not column.is_number:
        return False
    efforts = shape.effort.columns if shape.effort else []
    rate = f"{catch} / nullif({identifier(efforts[0].name)}, 0)" if efforts else catch
    return any(r is not None and r > 0.99 for r in table.one(f"corr({value}, {catch}), corr({value}, {rate})"))


def _factor(shape: Shape, column: Column, is_wanted: bool) -> Iterator[Factor]:
    table, year = shape.units, shape.year
    renamed = shape.listing.rename.get(column.name)
    factor = Factor(column.name, identifier(renamed) if renamed else column.sql, "", column)
    n_units = shape.key.n_units if shape.key else table.n_rows
    if column.is_like(names.VESSEL):
        yield replace(factor, remark=f"{column.n_distinct:,} vessels", is_random=True)
        return
    is_offered = is_wanted and column.n_missing <= guesses.FEW * table.n_rows
    gaps = f"; {column.n_missing:,} missing" * bool(column.n_missing)
    is_column = year and year.columns and year.sql == year.columns[0].sql and year.columns[0] in table.columns
    if year and is_column and not table.n_varying(column, year.columns):
        is_offered, gaps = False, f"{gaps}; one value a year, so it cannot be told from the year"
    factor = replace(factor, is_offered=is_offered)
    is_stratum = column.is_like(names.STRATUM) or (not shape.is_standard and _is_an_area(shape, column))
    is_measured = column.type == "DOUBLE" or (column.is_number and column.is_like(".*depth.*", names.POSITION))
    is_measured &= not is_stratum
    if not is_measured and column.n_distinct <= min(MOST_LEVELS, n_units / 2):
        yield replace(factor, remark=f"{column.n_distinct} levels{gaps}")
    elif is_stratum and column.n_distinct <= min(MOST_STRATA, n_units / 20):
        yield replace(factor, remark=f"{column.n_distinct} areas{gaps}")
    elif not is_measured and is_wanted:
        # Area codes have no order, so bins of them would mean nothing.
        yield replace(factor, remark=f"{column.n_distinct:,} levels; join them with `groups`{gaps}", is_offered=False)
    elif column.is_number:
        [quartiles] = table.one(f"quantile_disc({identifier(column.name)}, [0.25, 0.5, 0.75])")
        spread = quartiles[2] - quartiles[0]
        digits = 1 - math.floor(math.log10(spread)) if 0 < spread < math.inf else 3
        rounded = {round(float(value), digits) for value in quartiles}
        if breaks := sorted(b for b in rounded if (column.least or 0) < b <= (column.most or 0)):
            yield replace(factor, remark=f"near the quartiles{gaps}", breaks=tuple(breaks))
