"""The works that a text cites. references.tsv has each citation, then its entry."""

from collections.abc import Iterable
from pathlib import Path

from catchrate.report.blocks import Paragraph


def references(paragraphs: Iterable[Paragraph]) -> list[Paragraph]:
    text = " ".join(part for paragraph in paragraphs for part in paragraph if isinstance(part, str)).replace("(", "")
    entries = (line.split("\t") for line in Path(__file__).with_suffix(".tsv").read_text("utf-8").splitlines())
    return [(entry,) for citation, entry in entries if citation in text]
