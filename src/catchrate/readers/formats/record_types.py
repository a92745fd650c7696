"""Files with several kinds of record, each under a header of its own, as ICES DATRAS exchange files are."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from catchrate.readers.columns.headers import snake_case


@dataclass(frozen=True)
class Block:
    """The rows from one header to the next."""

    header_row: int
    headers: Sequence[str]
    record_type: str


def may_have_blocks(headers: Sequence[str], first_rows: Sequence[Sequence[str]]) -> bool:
    """A cheap sign, which spares other files a search: the first column holds a few short codes."""
    codes = {row[0].strip() for row in first_rows if row} - {headers[0].strip(), ""}
    return bool(headers[0].strip()) and 0 < len(codes) <= 5 and all(c[0].isalpha() and len(c) <= 12 for c in codes)


def find_blocks(rows: Iterable[tuple[int, Sequence[str]]], first_header: str) -> list[Block]:
    """Every header starts with the same name. A header with no rows under it gives no block."""
    blocks, waiting = [], None
    for number, cells in rows:
        if cells and cells[0].strip().lower() == first_header.strip().lower():
            waiting = number, cells
        elif waiting and cells and cells[0].strip():
            blocks.append(Block(*waiting, cells[0].strip()))
            waiting = None
    return blocks


def all_headers(blocks: Sequence[Block]) -> list[str]:
    """Each name once, but for one that a single header repeats, which must still be refused if it is used."""
    headers: list[str] = []
    for block in blocks:
        known = set(map(snake_case, headers))
        headers += [header for header in block.headers if header.strip() and snake_case(header) not in known]
    return headers
