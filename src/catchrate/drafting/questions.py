"""Ask about what decides the answer and is in doubt: the species, the catch, the effort, and blanks."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import duckdb

from catchrate.drafting import guesses, names, taxa, zeros
from catchrate.drafting.profiles import Table
from catchrate.drafting.shape import Guess, LongCatch, Shape
from catchrate.drafting.yaml_text import one_line
from catchrate.readers.columns.headers import snake_case

MOST_CHOICES = 9
VALUES_SHOWN = 5


@dataclass(frozen=True)
class Question:
    text: str
    doubt: str | None
    choices: list[tuple[str, str]]
    """The likeliest first: each with a few of its values."""
    other: str | None
    """What may be typed in place of a choice."""
    has_default: bool = True


Ask = Callable[[Question], int | str | None]
"""Gives the place of a choice, or what was typed, or nothing if the question is left open."""


def settle(shape: Shape, ask: Ask) -> None:
    _species(shape, ask)
    amount = shape.amount
    is_in_doubt = amount.doubt if amount else not shape.catch_columns
    if is_in_doubt and (answer := _column(shape.catch_table, "Which is the catch?", amount, ask)):
        shape.amount = answer
    if shape.effort is None or shape.effort.doubt:
        shape.effort = _column(shape.units, "Which is the effort?", shape.effort, ask, shape) or shape.effort
    if (blanks := zeros.blank_catches(shape)) and blanks.doubt:
        readings = [("none were caught", "they become zeros"), ("it is not known", "those units leave the index")]
        text = f"What does a blank in {blanks.columns[0]} mean? {blanks.n_rows:,} rows have one."
        chosen = ask(Question(text, None, readings if blanks.are_zeros else readings[::-1], None))
        if isinstance(chosen, int):
            shape.blanks_are_zeros = blanks.are_zeros == (chosen == 0)


def _species(shape: Shape, ask: Ask) -> None:
    catch = shape.catch
    if isinstance(catch, LongCatch) and catch.species.doubt and catch.species.columns:
        answer = _column(catch.table, "Which column names the species?", catch.species, ask, are_shown=False)
        if answer:
            catch.species = answer
            catch.names = taxa.commonest_species(catch.table, answer.sql, catch.amount) if answer.columns else []
    found = shape.species_names
    while len(found) > 1:
        shown = found[:MOST_CHOICES]
        text = f"Which of the {len(found):,} species is to be indexed? The most often caught come first."
        chosen = ask(Question(text, None, [(one_line(name), "") for name in shown], "part of a name"))
        if not isinstance(chosen, str):
            found = [] if chosen is None else [shown[chosen]]
        else:
            exact = [name for name in shape.species_names if name.lower() == chosen.lower()]
            found = exact or [name for name in shape.species_names if chosen.lower() in name.lower()] or found
        if len(found) == 1:
            shape.species = found[0]


def _column(
    table: Table, text: str, guess: Guess | None, ask: Ask, shape: Shape | None = None, are_shown: bool = True
) -> Guess | None:
    candidates = [guess, *guess.others] if guess else []
    taken = [column for each in candidates for column in each.columns] + (shape.catch_columns if shape else [])
    if are_shown:
        unexplained = (names.WHEN, names.POSITION, names.VESSEL, names.HAUL, names.TRIP, names.ROW_COUNTER)
        spare = [c for c in table.columns if c.is_quantity and c not in taken and not c.is_like(*unexplained)]
        candidates += [
            Guess(c.sql, [c]) for c in sorted(spare, key=lambda c: guesses.is_like_a_catch(c) == bool(shape))
        ]
    candidates = candidates[:MOST_CHOICES]
    # A column that was taken for the species on no good ground could name the vessels.
    choices = [
        (each.sql, _values(shape.catch_table if shape and each.of_the_catch else table, each) * are_shown)
        for each in candidates
    ]
    chosen = ask(Question(text, guess.doubt if guess else None, choices, "a column or an expression", bool(guess)))
    if chosen is None:
        return None
    if isinstance(chosen, int):
        answer = candidates[chosen]
    else:
        column = table.named(snake_case(chosen))
        answer = Guess(column.sql, [column]) if column else Guess(chosen)
    return replace(answer, others=[], doubt=None, reason="As answered.")


def _values(table: Table, guess: Guess) -> str:
    value = guess.columns[0].sql if guess.of_the_catch else guess.sql
    shares = [(n + 0.5) / VALUES_SHOWN for n in range(VALUES_SHOWN)]
    try:
        [found] = table.one(f"quantile_disc(({value})::double, {shares})")
    except duckdb.Error:
        return ""
    return ", ".join(f"{number:g}" for number in found or ())
