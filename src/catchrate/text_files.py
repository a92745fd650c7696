"""Write CSV that spreadsheets open safely, and name files after users' text."""

import csv
import hashlib
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

_RESERVED = re.compile(r"con|prn|aux|nul|(com|lpt)[0-9]|index|assets")


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]], for_excel: bool = True) -> None:
    """`for_excel` adds the byte-order mark without which Excel misreads accents; R prefers none."""
    with path.open("w", newline="", encoding="utf-8-sig" if for_excel else "utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(map(as_text, header))
        writer.writerows(map(as_text, row) for row in rows)


def as_text(value: object) -> object:
    """A spreadsheet would run text that starts like a formula."""
    if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r")):
        return value if re.fullmatch(r"[-+][0-9.]+", value) else "'" + value
    return value


def file_name(text: str) -> str:
    """The text itself when every system accepts it as a name; otherwise a safe, distinct stand-in."""
    if re.fullmatch(r"[a-z0-9][a-z0-9_-]{0,59}", text) and not _RESERVED.fullmatch(text):
        return text
    stem = re.sub(r"[^a-z0-9]+", "_", text.lower()).strip("_")[:40]
    return f"{stem or 'name'}-{hashlib.sha256(text.encode()).hexdigest()[:8]}"


def aligned(header: Sequence[str], rows: Iterable[Sequence[object]]) -> list[str]:
    """A table for the terminal."""
    cells = [list(header), *([_shown(value) for value in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in cells]


def _shown(value: object) -> str:
    text = "" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)
    return "".join(character if character.isprintable() else " " for character in text)
