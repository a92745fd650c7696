"""The catalogue as text for a terminal, and as the page docs/findings.md."""

from textwrap import fill

from catchrate.findings.catalogue import CHECKS, Entry, catalogue

WIDTH = 100


def _by_check() -> dict[str, list[Entry]]:
    return {check: [entry for entry in catalogue().values() if entry.check == check] for check in CHECKS}


def listing() -> str:
    width, lines = max(map(len, catalogue())), []
    for check, entries in _by_check().items():
        lines += [check, *(f"  {entry.code:{width}}  {entry.meaning}" for entry in entries), ""]
    return "\n".join([*lines, "`catchrate explain CODE` has the test and the remedy of each."])


def explanation(entry: Entry) -> str:
    paragraphs = [f"{entry.code}: {entry.meaning}", *(f"{title}: {text}" for title, text in entry.sections.items())]
    if entry.warns != "never" and entry.code != "failed":
        paragraphs.append(
            f"If you have looked and it stands, write on the index: accept: {{{entry.code}: your reason}}"
        )
    return "\n\n".join(fill(paragraph, WIDTH, break_on_hyphens=False) for paragraph in paragraphs)


def markdown() -> str:
    lines = [
        "# The codes of findings",
        "",
        "<!-- Written by `catchrate explain --markdown` from src/catchrate/findings/catalogue.toml. -->",
        "",
        "[Findings](findings.md) says how to read and accept them. `catchrate explain CODE` prints one entry.",
    ]
    for check, entries in _by_check().items():
        lines += ["", f"## {check}"]
        for entry in entries:
            sections = (f"- **{title}.** {text}" for title, text in entry.sections.items())
            lines += ["", f"### {entry.code}", "", entry.meaning, ""]
            lines += [fill(text, 120, subsequent_indent="  ", break_on_hyphens=False) for text in sections]
    return "\n".join(lines)
