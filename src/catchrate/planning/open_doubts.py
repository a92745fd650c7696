"""The doubts of a draft that are still in its spec, as findings."""

import re
from pathlib import Path

from catchrate.encoding import detect_encoding
from catchrate.findings.finding import Finding

# A comment, with the further lines of it, which are indented after their #.
_DOUBT = re.compile(r"^ *# *Unsure:(.*(?:\n *#   .*)*)", re.MULTILINE)
_ENTRY = re.compile(r"""^(?:(datasets|indices):| {2}["']?([^\s#:"'][^:"'\n]*)["']?:)""", re.MULTILINE)


def open_doubts(path: Path, kind: str, name: str) -> list[Finding]:
    """Those under that dataset or index. One above every entry belongs to the file's datasets."""
    text, found = path.read_text(detect_encoding(path)), []
    for doubt in _DOUBT.finditer(text):
        above = _ENTRY.findall(text, 0, doubt.start())
        section = next((each for each, _ in reversed(above) if each), "datasets")
        if section == kind and (above[-1][1] if above else "") in (name, ""):
            words = " ".join(re.sub(r"\n *#", " ", doubt[1]).split())
            first, _, rest = words.partition(". ")
            place = f"It is on line {text.count(chr(10), 0, doubt.start()) + 1} of {path.name}."
            found.append(
                Finding("unsure_draft", f"The draft is unsure: {first.removesuffix('.')}", f"{rest} {place}".strip())
            )
    return found
