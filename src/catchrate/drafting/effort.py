"""Choose the effort: by its name first, and then by how well it predicts the catch."""

from dataclasses import dataclass, replace
from itertools import product
from math import sqrt

import duckdb

from catchrate.drafting import guesses, names
from catchrate.drafting.profiles import Column, listing, same_unit
from catchrate.drafting.shape import Guess, LongCatch, Shape, Wide
from catchrate.sql import identifier

LEAST_GAIN = 0.1
"""In correlation with the log catch, before one effort is called better than another."""
LEAST_DRIFT = 0.05
"""The spread among years in the log ratio of two efforts, past which the choice moves the trend."""
LEAST_SLOPE = 0.2
"""Of log catch on log effort. It is 1 where they are proportional, and less where many catches are zero."""
MOST_TESTED = 8


@dataclass(frozen=True)
class _Evidence:
    correlation: float
    most_slope: float
    """Three standard errors above the fitted one."""
    n_units: int


def choose_effort(shape: Shape) -> Guess | None:
    candidates = _candidates(shape)[:MOST_TESTED]
    if not candidates:
        return None
    try:
        _tabulate(shape, candidates)
        evidence = [_evidence(shape, number) for number in range(len(candidates))]
    except (duckdb.BinderException, duckdb.ConversionException, duckdb.OutOfRangeException):
        evidence = []  # No catch or no year is known yet, or one is in a spelling that only the build settles.
    best, doubt = _best(shape, candidates, evidence) if evidence else (0, None)
    chosen = candidates[best]
    if chosen.of_the_catch and (n_lost := shape.units.n_rows - evidence[best].n_units if evidence else 0):
        doubt = f"{n_lost:,} units have no row in the catch, and so no effort. They leave the index, zeros and all."
    # A bare "unit" is the effort's only when the effort's own name does not give one.
    pattern = "eff(ort|1)?_?(units?|type)" + "|units?|uom" * chosen.columns[0].is_like("effort|eff1?")
    doubt = guesses.about_units(shape.units, pattern, "effort") or doubt
    order = sorted(range(len(candidates)), key=lambda n: -round(evidence[n].correlation, 1) if evidence else 0)
    return replace(chosen, others=[candidates[n] for n in order if n != best], doubt=doubt)


def _candidates(shape: Shape) -> list[Guess]:
    own = guesses.effort_columns(shape.units)
    own = [column for column in own if column not in shape.catch_columns]
    found = [Guess(column.sql, [column]) for column in own]
    if isinstance(shape.catch, LongCatch) and shape.pairs:
        table, key = shape.catch.table, [theirs for _, theirs in shape.pairs]
        n_units = table.n_groups(key)
        found += [
            Guess(f"unit_{column.name}", [column], of_the_catch=f"max({column.sql})")
            for column in guesses.effort_columns(table)
            if not shape.units.named(column.name) and table.n_varying(column, key) <= guesses.FEW * n_units
        ]
    gear = [column for column in own if column.is_like(names.GEAR_COUNT) and column.n_distinct > 1]
    times = [c for c in own if c.is_like(names.TIME_FISHED) and not c.is_like(names.GEAR_TIME) and c.n_distinct > 1]
    products = [Guess(f"{a.sql} * {b.sql}", [a, b]) for a, b in product(gear[:1], times[:1]) if a is not b]
    return found[: MOST_TESTED - 1] + products


def _tabulate(shape: Shape, candidates: list[Guess]) -> None:
    """A row for each unit: its year, its whole catch, and the log of each candidate."""
    units, catch = shape.units, shape.catch
    amount = shape.amount.sql if shape.amount else "no_such_column"
    if isinstance(catch, Wide):
        amount = " + ".join(f"coalesce({column.sql}::double, 0)" for column in catch.columns.values())
    source, total, grouping = f"{units.relation} u", f"({amount})::double", ""
    efforts = [identifier(each.sql) if each.of_the_catch else _as_doubles(each.columns) for each in candidates]
    year = shape.year.sql if shape.year else "0"
    if isinstance(catch, LongCatch) and shape.pairs:
        theirs = listing(column for _, column in shape.pairs)
        brought = "".join(
            f", {each.of_the_catch} as {identifier(each.sql)}" for each in candidates if each.of_the_catch
        )
        totals = f"select {theirs}, sum({amount}) as _total{brought} from {catch.table.relation} group by all"
        kept = ", ".join(
            ["u.*", "c._total", *(f"c.{identifier(each.sql)}" for each in candidates if each.of_the_catch)]
        )
        source = f"(select {kept} from {source} left join ({totals}) c on {same_unit(shape.pairs)})"
        total = "_total::double"
    elif shape.has_repeats and shape.key:
        total, year, grouping = f"sum({total})", f"min({year})", f"group by {listing(shape.key.columns)}"
        efforts = [f"max({effort})" for effort in efforts]
    elif isinstance(catch, LongCatch):
        total = "no_such_column"
    logs = ", ".join(f"ln(nullif(greatest({sql}, 0), 0)) as effort_{n}" for n, sql in enumerate(efforts))
    rows = f"select {year} as year, greatest(coalesce({total}, 0), 0) as total, {logs} from {source} {grouping}"
    units.connection.execute(
        f"""create or replace temp table efforts as
        select *, ln(total + (quantile_disc(total, 0.1) filter (total > 0) over ()) / 2) as catch from ({rows})"""
    )


def _as_doubles(columns: list[Column]) -> str:
    return " * ".join(f"{column.sql}::double" for column in columns)


def _evidence(shape: Shape, number: int) -> _Evidence:
    effort = f"effort_{number}"
    query = f"""select corr(catch, {effort}), regr_count(catch, {effort}), stddev(catch), stddev({effort})
        from efforts where {effort} is not null"""
    correlation, n_units, spread, effort_spread = shape.units.connection.execute(query).fetchall()[0]
    if n_units < 3 or not effort_spread or effort_spread < 1e-6 or not spread:
        return _Evidence(0, float("inf"), n_units)
    return _Evidence(correlation, (correlation + 3 / sqrt(n_units)) * spread / effort_spread, n_units)


def _best(shape: Shape, candidates: list[Guess], evidence: list[_Evidence]) -> tuple[int, str | None]:
    margin = max(LEAST_GAIN, 2 / sqrt(max(evidence[0].n_units, 1)))
    most_units = max(each.n_units for each in evidence)
    full = [n for n, each in enumerate(evidence) if each.n_units >= 0.8 * most_units]
    top = max(evidence[n].correlation for n in full)
    best = next(n for n in full if evidence[n].correlation >= top - margin)
    name = candidates[best].sql
    rivals = [n for n in full if n != best and _drifts(shape, best, n)]
    if best != full[0] and full[0] in rivals:
        return best, f"the effort is taken to be {name}, as the catch follows it better than {candidates[full[0]].sql}."
    if close := [n for n in rivals if evidence[n].correlation > evidence[best].correlation - margin / 2]:
        other = candidates[close[0]].sql
        return best, f"the effort could as well be {other} as {name}, and they give different trends."
    if evidence[best].most_slope < LEAST_SLOPE:
        return best, f"the catch does not rise with {name}. It may not be the effort, or the catch is already a rate."
    return best, None


def _drifts(shape: Shape, first: int, second: int) -> bool:
    """Whether the ratio of two efforts differs among years by more than chance."""
    query = f"""select var_samp(mean) - avg(noise) from (
        select avg(ratio) as mean, var_samp(ratio) / count(ratio) as noise
        from (select year, effort_{first} - effort_{second} as ratio from efforts) group by year)"""
    return bool((shape.units.connection.execute(query).fetchall()[0][0] or 0) > LEAST_DRIFT**2)
