"""Draft a commented spec from the files' columns, for `catchrate init --from`."""

from collections.abc import Sequence
from pathlib import Path

import duckdb

from catchrate.drafting.shapes import find_shape
from catchrate.drafting.tables import read_tables
from catchrate.drafting.writing import TO_FILL_IN, Draft, write_draft

__all__ = ["TO_FILL_IN", "Draft", "draft_spec"]


def draft_spec(paths: Path | Sequence[Path], spec_folder: Path) -> Draft:
    with duckdb.connect() as connection:
        tables, unread = read_tables(connection, [paths] if isinstance(paths, Path) else paths)
        return write_draft(find_shape(tables), unread, spec_folder)
