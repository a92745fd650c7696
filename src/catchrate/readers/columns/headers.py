"""Match headers in lower snake case, and find the header row under any title rows."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import lru_cache

from catchrate.readers.columns.forms import DATE_FORMS, NUMBER_FORMS, form_of

ROWS_SEARCHED = 200
_UNIT = re.compile(
    r"[(\[]?(utc|degrees?[ _]?\w*|°\w?|count|n|[kcmµ]?[mg]|t|lbs?"
    r"|h|hrs?|hours?|min|minutes?|s|days?|psu|%|fathoms?)[)\]]?",
    re.IGNORECASE,
)


@lru_cache(maxsize=10_000)
def snake_case(header: str) -> str:
    return re.sub(r"[\W_]+", "_", unicodedata.normalize("NFC", header).lower()).strip("_")


def column_names(cells: Sequence[str], rename: Mapping[str, str]) -> list[str]:
    return [rename.get(name, name) for name in map(snake_case, cells)]


def find_header(rows: Sequence[Sequence[str]], required: set[str], rename: Mapping[str, str]) -> int | None:
    """The first row that names all the required columns, or else the first that looks like a header."""
    filled = [[cell for cell in row if cell.strip()] for row in rows]
    widths = Counter(len(cells) for cells in filled if cells)
    if not widths:
        return None
    usual = max(widths, key=lambda width: (widths[width], width))
    naming = [i for i, cells in enumerate(filled) if required and required <= set(column_names(cells, rename))]
    if naming:
        # A title such as "Trip" can name the key too, but is narrower than the table.
        return next((i for i in naming if len(filled[i]) >= usual), naming[0])
    first = next(i for i, cells in enumerate(filled) if len(cells) >= usual)
    above = next((i for i in reversed(range(first)) if filled[i]), None)
    if above is None or len(rows[above]) != len(rows[first]):
        return first
    # R and pandas leave the header of their row names blank, and people leave others.
    is_nearly_full = len(filled[above]) > max(usual / 2, 1) and not any(map(_is_quantity, filled[above]))
    return above if is_nearly_full and any(map(_is_quantity, filled[first])) else first


def _is_quantity(cell: str) -> bool:
    return form_of(cell.strip()) in NUMBER_FORMS | DATE_FORMS


def _columns_of_quantities(body: Sequence[Sequence[str]], width: int) -> list[int]:
    cells = [[row[i] for row in body if i < len(row) and row[i].strip() not in ("", "NA", ".")] for i in range(width)]
    return [i for i, values in enumerate(cells) if sum(map(_is_quantity, values)) > len(values) / 2]


def is_record(header: Sequence[str], body: Sequence[Sequence[str]]) -> bool:
    """Whether what was taken for the header has numbers and dates wherever the rows below it do."""
    cells = [
        header[i] for i in _columns_of_quantities(body[:20], len(header)) if header[i].strip() not in ("", "NA", ".")
    ]
    return bool(cells) and all(map(_is_quantity, cells))


def is_row_of_units(row: Sequence[str], body: Sequence[Sequence[str]]) -> bool:
    """As ERDDAP writes under the header: words such as UTC and degree_C above every column of numbers or dates."""
    cells = [row[i].strip() for i in _columns_of_quantities(body[:20], len(row))]
    words = [cell for cell in cells if cell and cell != "." and form_of(cell) == "text"]
    if any(re.match("UTC$|degrees_", word) for word in words):  # There a quantity without a unit has the unit 1.
        return len(words) > sum(map(_is_quantity, cells))
    return not any(map(_is_quantity, row)) and any(map(_UNIT.fullmatch, words))
