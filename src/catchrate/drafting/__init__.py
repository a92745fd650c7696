"""Draft a commented spec from the files' columns, for `catchrate init --from`."""

from collections.abc import Sequence
from pathlib import Path

import duckdb

from catchrate.drafting import offers
from catchrate.drafting.effort import choose_effort
from catchrate.drafting.factors import find_factors
from catchrate.drafting.guesses import year_of
from catchrate.drafting.layouts import find_shape
from catchrate.drafting.profiles import Table
from catchrate.drafting.questions import Ask, Question, settle
from catchrate.drafting.rates import undo_rates
from catchrate.drafting.shape import Shape
from catchrate.drafting.standard import standard_shape
from catchrate.drafting.tables import read_tables
from catchrate.drafting.writing import TO_FILL_IN, Draft, write_draft

__all__ = ["TO_FILL_IN", "Draft", "Question", "draft_spec"]


def draft_spec(paths: Path | Sequence[Path], spec_folder: Path, ask: Ask | None = None) -> Draft:
    with duckdb.connect() as connection:
        tables, unread = read_tables(connection, [paths] if isinstance(paths, Path) else paths)
        shape = standard_shape(tables) or _guessed_shape(tables)
        if ask:
            settle(shape, ask)
        if not shape.is_standard:
            shape.factors = find_factors(shape)
            offers.offer_position(shape)
            offers.offer_vessel(shape)
            offers.offer_lengths(shape)
        offers.offer_stratum_area(shape)
        return write_draft(shape, unread, spec_folder)


def _guessed_shape(tables: list[Table]) -> Shape:
    shape = find_shape(tables)
    shape.year = year_of(shape.units)
    shape.effort = choose_effort(shape)
    undo_rates(shape)
    return shape
