"""Draft a commented spec from the files' columns, for `catchrate init --from`."""

from collections.abc import Sequence
from pathlib import Path

import duckdb

from catchrate.drafting import offers
from catchrate.drafting.doubts import about_invalid_units
from catchrate.drafting.effort import choose_effort
from catchrate.drafting.factors import find_factors
from catchrate.drafting.layouts import find_shape
from catchrate.drafting.lengths import offer_lengths
from catchrate.drafting.profiles import Table
from catchrate.drafting.questions import Ask, Question, settle
from catchrate.drafting.rates import undo_rates
from catchrate.drafting.shape import Shape
from catchrate.drafting.stacks import stacked
from catchrate.drafting.standard import standard_shape
from catchrate.drafting.tables import read_tables
from catchrate.drafting.writing import TO_FILL_IN, Draft, write_draft
from catchrate.readers.opening import Inputs

__all__ = ["TO_FILL_IN", "Draft", "Question", "draft_spec"]


def draft_spec(
    paths: Path | Sequence[Path], spec_folder: Path, ask: Ask | None = None, encoding: str | None = None
) -> Draft:
    with duckdb.connect() as connection, Inputs() as inputs:
        tables, unread = read_tables(connection, [paths] if isinstance(paths, Path) else paths, encoding, inputs)
        shape = standard_shape(tables) or _guessed_shape(stacked(tables), ask)
        if ask:
            settle(shape, ask)
        if not shape.is_standard:
            offers.offer_position(shape)
            shape.factors = find_factors(shape)
            offers.offer_vessel(shape)
            offer_lengths(shape)
            shape.doubts += filter(None, [about_invalid_units(shape.units)])
        offers.offer_stratum_area(shape)
        return write_draft(shape, unread, spec_folder)


def _guessed_shape(tables: list[Table], ask: Ask | None) -> Shape:
    shape = find_shape(tables, ask)
    shape.effort = choose_effort(shape)
    undo_rates(shape)
    return shape
