"""Find catches that are already divided by the effort: a rate times its effort is a whole number of animals."""

from dataclasses import replace

from catchrate.drafting import guesses, names
from catchrate.drafting.profiles import Column, Table
from catchrate.drafting.shape import Guess, Shape, Wide

LEAST_CATCHES = 20
SCALES = (1000, 100, 60, 1)
"""A rate may be for 100 or 1,000 hooks, or for an hour of an effort in minutes."""
MOST_BY_CHANCE = 0.5
ONE = Guess("1", reason="The catch is already a rate.")


def undo_rates(shape: Shape) -> None:
    table = shape.catch_table
    if shape.catch is None or (shape.amount is None and not isinstance(shape.catch, Wide)):
        _take_a_rate(shape)
    elif table is shape.units and shape.effort and (found := _effort_behind(shape)):
        effort, scale = found
        if isinstance(shape.catch, Wide) or shape.amount is None:
            reason = f"The catches are already rates: times {effort.sql} they are whole numbers."
            shape.effort = replace(ONE, reason=reason, columns=effort.columns)
        else:
            sql = f"round({shape.amount.sql} * {effort.sql}{f' / {scale}' * (scale != 1)})"
            reason = f"{shape.amount.sql} is already a rate: times the effort it is a whole number."
            shape.amount, shape.effort = replace(shape.amount, sql=sql, reason=reason), replace(effort, doubt=None)
    elif _is_named_as_rates(table) and any(column.type == "DOUBLE" for column in shape.catch_columns):
        if shape.effort is None:
            shape.effort = replace(ONE, reason=None, doubt="the file's name says that the catches are already rates.")
        elif not shape.effort.doubt:
            doubt = "the file's name says that the catches may already be rates. If so, the effort is 1."
            shape.effort = replace(shape.effort, doubt=doubt, others=[ONE, *shape.effort.others])


def _take_a_rate(shape: Shape) -> None:
    """With no catch to be had, a column that is named as a rate will do."""
    if found := [c for c in shape.catch_table.columns if c.is_quantity and c.is_like(names.CATCH_RATE)]:
        doubt = f"{found[0].name} is one of several rates." if found[1:] else None
        shape.amount, shape.effort = Guess.first_of(found, doubt), ONE


def _is_named_as_rates(table: Table) -> bool:
    return any(names.is_like(part.name, ".*(cpue|densit).*") for part in table.parts)


def _effort_behind(shape: Shape) -> tuple[Guess, int] | None:
    fractions = [column for column in shape.catch_columns if column.type == "DOUBLE"]
    efforts = [shape.effort, *shape.effort.others] if shape.effort and fractions else []
    for effort in efforts:
        for scale in SCALES:
            if _are_whole(shape.units, fractions, f"({effort.sql})::double / {scale}"):
                return effort, scale
    return None


def _are_whole(table: Table, rates: list[Column], effort: str) -> bool:
    """To within the rates' rounding, and only where that is fine enough to tell."""
    values = f"select unnest([{', '.join(column.sql for column in rates)}]) as rate, {effort} as effort"
    query = f"""with positive as (select * from ({values} from {table.relation}) where rate > 0 and effort > 0),
        rounding as (
            select coalesce(min(digits) filter (is_exact), 6) as digits from (
                select digits, bool_and(abs(rate - round(rate, digits::integer)) < 1e-9) as is_exact
                from positive, range(7) as tried(digits) group by digits)),
        products as (
            select rate * effort as n, 0.5 * effort / 10 ** digits + 1e-4 * (1 + rate * effort) as slack
            from positive, rounding)
        select count(*), avg((abs(n - round(n)) <= slack and round(n) > 0)::integer), avg(least(2 * slack, 1))
        from products"""
    n_catches, whole, by_chance = table.connection.execute(query).fetchall()[0]
    return bool(n_catches >= LEAST_CATCHES and whole >= 1 - guesses.FEW and by_chance < MOST_BY_CHANCE)
