"""Match headers in lower snake case, and find the header row under any title rows."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import lru_cache

ROWS_SEARCHED = 200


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
    return next(i for i, cells in enumerate(filled) if len(cells) >= usual)
