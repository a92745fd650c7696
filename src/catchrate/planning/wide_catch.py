"""A catch table that is columns of the units, one for each species."""

import re
from collections.abc import Iterator, Sequence

from catchrate.errors import SpecError, listed, suggest
from catchrate.planning.scope import Scope
from catchrate.readers.columns.headers import column_names, snake_case


def species_columns(entries: Sequence[str], units: Scope, where: str) -> dict[str, str]:
    """Column → its species, in lower case."""
    spelled = {
        name: header.strip().lower()
        for source in units.sources
        for name, header in zip(column_names(source.headers, {}), source.headers, strict=True)
    }
    known, found = [*units.file_columns, *sorted(units.added)], {}
    for entry in entries:
        if snake_case(entry) in known and not re.search(r"[*?^$|]", entry):
            found[snake_case(entry)] = spelled.get(snake_case(entry), snake_case(entry))
        elif matches := dict(_matches(entry, known, where)):
            found |= {column: species or spelled.get(column, column) for column, species in matches.items()}
        else:
            raise SpecError(f"{where}: no column of {units.sources[0].path} matches '{entry}'. {suggest(entry, known)}")
    for species in set(found.values()):
        if len(columns := [column for column, its in found.items() if its == species]) > 1:
            raise SpecError(
                f"{where}: {listed(columns)} would all be '{species}', and add up. Keep one measure of the catch."
            )
    return found


def _matches(pattern: str, columns: Sequence[str], where: str) -> Iterator[tuple[str, str | None]]:
    """With * and ? as in file names, or a regular expression. The * or the first group is the species."""
    if re.search(r"[\^$|\\+]|\.[*?]", pattern):
        expression = pattern
    else:
        words = re.sub(r"[^\w*?]+", "_", pattern.lower()).strip("_")
        expression = f"^{words.replace('?', '.').replace('*', '(.+)' if words.count('*') == 1 else '.*')}$"
    try:
        compiled = re.compile(expression, re.IGNORECASE)
    except re.error as error:
        raise SpecError(f"{where}: '{pattern}' is not a pattern ({error}).") from None
    for column in columns:
        if match := compiled.search(column):
            yield column, match[1] if compiled.groups else None
