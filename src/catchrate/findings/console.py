"""Findings in a terminal. The rows are those of marts.findings, in its order."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from textwrap import fill
from typing import Any

from catchrate.errors import listed
from catchrate.findings.finding import counted
from catchrate.findings.manual import WIDTH

Row = Mapping[str, Any]
MOST_SHOWN = 3


def label(row: Row) -> str:
    return str(row["severity"] if row["outcome"] == "open" else row["outcome"])


def tally(rows: Iterable[Row]) -> str:
    labels = list(map(label, rows))
    counts = {name: labels.count(name) for name in ("warning", "corrected", "accepted", "note")}
    return ", ".join(f"{n} {name}" if name.endswith("ed") else counted(n, name) for name, n in counts.items() if n)


def foremost(rows: Iterable[Row], most: int | None = MOST_SHOWN) -> list[Row]:
    """The few of an index that nobody should miss: what is still wrong, and what was done to its numbers."""
    urgent = [row for row in rows if label(row) in ("warning", "corrected")]
    codes = [row["code"] for row in urgent]
    # A second finding of one code does not crowd out the first of another.
    places = sorted(range(len(urgent)), key=lambda k: (label(urgent[k]) != "warning", codes[:k].count(codes[k])))
    return [urgent[k] for k in sorted(places[:most])]


def headlines(by_index: Mapping[str, Sequence[Row]], are_all_wanted: bool = False) -> Iterator[str]:
    """A fault of the files is said once for all the indices that read them. With all come their remedies."""
    indices: dict[tuple[str, str, str], list[Row]] = {}
    for rows in by_index.values():
        for row in foremost(rows, None if are_all_wanted else MOST_SHOWN):
            indices.setdefault((label(row), row["headline"], row["code"]), []).append(row)
    for (kind, text, code), rows in indices.items():
        yield f"{kind.capitalize()}: {listed((row['index_id'] for row in rows), 2)}: {text} [{code}]"
        yield from [f"    {rows[0]['remedy']}"] * are_all_wanted


def in_full(rows: Iterable[Row]) -> Iterator[str]:
    for row in rows:
        yield f"{label(row).capitalize()}: {row['headline']} [{row['code']}]"
        advice = f"Reason: {row['reason']}" if row["reason"] else row["remedy"] * (label(row) != "note")
        if text := f"{row['detail']} {advice}".strip():
            yield fill(text, WIDTH, initial_indent="    ", subsequent_indent="    ", break_on_hyphens=False)
