"""Choose the columns that may be offered as factors."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from catchrate.drafting import guesses, names
from catchrate.drafting.guesses import Guess, Wide
from catchrate.drafting.profiles import Column
from catchrate.drafting.shapes import LongCatch, Shape
from catchrate.sql import identifier

MOST_LEVELS = 25
LEAST_ROWS = 5
"""Fewer zero or positive catches could agree with a column by chance."""


@dataclass(frozen=True)
class Factor:
    column: Column
    remark: str
    is_offered: bool = False
    breaks: tuple[float, ...] = ()
    is_random: bool = False


def find_factors(shape: Shape, year: Guess | None, effort: Guess | None) -> list[Factor]:
    factors = list(_candidates(shape, year, effort))
    # The depth or latitude at a set's end says nothing that the one at its start does not.
    for measure in (".*depth.*", names.POSITION):
        twins = [factor for factor in factors if factor.is_offered and factor.column.is_like(measure)]
        factors = [replace(factor, is_offered=False) if factor in twins[1:] else factor for factor in factors]
    return factors


def _candidates(shape: Shape, year: Guess | None, effort: Guess | None) -> Iterator[Factor]:
    table, catch = shape.units, shape.catch
    used = [column for guess in (year, effort) if guess for column in guess.columns]
    amounts: list[Column] = []
    if isinstance(catch, Wide):
        used += catch.columns.values()
    elif isinstance(catch, Guess):
        amounts = catch.columns
    elif isinstance(catch, LongCatch) and shape.has_repeats:
        used += [*catch.species.columns, *(catch.amount.columns if catch.amount else [])]
    for column in table.columns:
        if column in (*used, *amounts) or column.n_distinct < 2 or column.n_missing > table.n_rows / 2:
            continue
        if shape.has_repeats and (not shape.key or table.n_varying(column, shape.key.columns)):
            continue
        if column.is_like(names.VESSEL):
            yield Factor(column, f"{column.n_distinct:,} vessels", is_random=True)
        elif _describes_a_unit(shape, column) and not any(_follows(shape, column, a, effort) for a in amounts):
            yield from _factor(shape, column, year)


def _describes_a_unit(shape: Shape, column: Column) -> bool:
    # A column that is made from the catch would explain the catch, and hide the trend.
    if column.is_like(
        *names.OF_THE_CATCH, *names.SPECIES, *names.SPECIES_NAME, f"({names.SPECIES_NAME[0]})_?({names.MEASURES})"
    ):
        return False
    if column.is_date or column.is_like(*names.IDENTIFIER, *names.YEAR, ".*date.*|day|dd|effort"):
        return False
    is_whole_key = shape.key is not None and shape.key.columns == [column]
    return not is_whole_key and not shape.units.is_counter(column)


def _follows(shape: Shape, column: Column, amount: Column, effort: Guess | None) -> bool:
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
    rate = f"{catch} / nullif({identifier(effort.columns[0].name)}, 0)" if effort else catch
    return any(r is not None and r > 0.99 for r in table.one(f"corr({value}, {catch}), corr({value}, {rate})"))


def _factor(shape: Shape, column: Column, year: Guess | None) -> Iterator[Factor]:
    table = shape.units
    n_units = shape.key.n_units if shape.key else table.n_rows
    is_offered = column.is_like(names.WORTH_OFFERING) and column.n_missing <= guesses.FEW * table.n_rows
    gaps = f"; {column.n_missing:,} missing" * bool(column.n_missing)
    if year and year.sql == year.columns[0].sql and not table.n_varying(column, year.columns):
        is_offered, gaps = False, f"{gaps}; one value a year, so it cannot be told from the year"
    is_measured = column.type == "DOUBLE" or (column.is_number and column.is_like(".*depth.*", names.POSITION))
    if not is_measured and column.n_distinct <= min(MOST_LEVELS, n_units / 2):
        yield Factor(column, f"{column.n_distinct} levels{gaps}", is_offered)
    elif column.is_number and not is_measured and column.is_like(names.WORTH_OFFERING):
        # Area codes have no order, so bins of them would mean nothing.
        yield Factor(column, f"{column.n_distinct:,} levels; join them with `groups`{gaps}")
    elif column.is_number:
        [quartiles] = table.one(f"quantile_disc({identifier(column.name)}, [0.25, 0.5, 0.75])")
        spread = quartiles[2] - quartiles[0]
        digits = 1 - math.floor(math.log10(spread)) if 0 < spread < math.inf else 3
        rounded = {round(float(value), digits) for value in quartiles}
        if breaks := sorted(b for b in rounded if (column.least or 0) < b <= (column.most or 0)):
            yield Factor(column, f"near the quartiles{gaps}", is_offered, tuple(breaks))
