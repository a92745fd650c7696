"""The gate for text. Numbers pass through macros/gate.sql.

Fits and findings know a vessel only by its pseudonym. Its name can still arrive in what people wrote: a description, a
filter, a reason, a check or a file's name. Whatever is shared reads the marts and the plan through this gate.
"""

import json
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from catchrate.readers.source import Connection
from catchrate.sql import identifier, literal

MOST_WORDS_IN_A_NAME = 6
_WORD = re.compile(r"[^\W_]+")
# A choice such as delta_gamma is catchrate's own word, whatever a vessel is called.
_KEYWORD = re.compile(r"[a-z_]+")
# These are in many a text by chance.
_COMMONPLACE = re.compile(r".{0,3}|[\d.,]{0,5}|\d+000|9+|\d{4}\D\d\d?(\D\d\d?)?|unknown|other|none|null")
_NAMED_BY_THE_ANALYST = ("rule", "failed_filters", "check_name")
_PLACES = ("dataset", "index_id", "source_file", "source_row", "key_columns", "year", "step", "species")
_WRITTEN = """select unnest([plan, spec, inputs]) from intermediate.loaded_specs
    union select inputs from marts.run_history
    union select json_array(check_name, message, suite) from marts.check_results"""
_CONFIDENTIAL = """select dataset from staging.stg_indices
    where min_vessels > 0 or (dataset_plan ->> 'has_vessel_in_key')::boolean"""
_NAMES = f"""with units as (
        select vessel, lower(unit_key) as key from staging.stg_units where dataset in ({_CONFIDENTIAL})
    ),
    keys as (select key from units union all select unnest(string_split(key, ' | ')) from units where key like '% | %')
    select trim(vessel) from units where trim(vessel) in (select unnest($1))
    union select key from keys where key in (select unnest($2)) order by 1"""


@dataclass(frozen=True)
class Gate:
    connection: Connection
    names: list[str]
    """Those of vessels and trips that were written somewhere, in lower case."""
    ids: set[str]
    """Of indices and datasets, which stay as they are."""

    @classmethod
    def of_marts(cls, connection: Connection) -> "Gate":
        return cls.of(connection, [json.loads(text) for (text,) in connection.execute(_WRITTEN).fetchall() if text])

    @classmethod
    def of(cls, connection: Connection, written: list[Any]) -> "Gate":
        """For this plain data, in a database whose units are staged."""
        if not connection.execute(_CONFIDENTIAL).fetchall():
            return cls(connection, [], set())
        texts = {text.lower() for text in _texts(written) if not _KEYWORD.fullmatch(text)}
        phrases = [
            each for each in {*(p for text in texts for p in _phrases(text))} if not _COMMONPLACE.fullmatch(each)
        ]
        found = connection.execute(_NAMES, [phrases, [each for each in phrases if re.search(r"\d", each)]]).fetchall()
        ids = connection.execute("select name from intermediate.loaded_specs").fetchall()
        return cls(connection, [name for (name,) in found], {name for (name,) in ids})

    def text(self, text: str) -> str:
        if not self.names or text in self.ids:
            return text
        # Numbered, so that two filters or two files keep different names.
        return self._pattern.sub(lambda match: f"withheld_{self.names.index(match[0].lower()) + 1}", text)

    def rows(self, columns: list[str], rows: list[tuple[Any, ...]]) -> Iterator[Sequence[Any]]:
        """Records of a confidential dataset say where they are, and not what they hold."""
        confidential = {name for (name,) in self.connection.execute(_CONFIDENTIAL).fetchall()}
        for row in rows:
            cells = dict(zip(columns, row, strict=True))
            if cells.get("dataset") in confidential:
                yield [self._data(value) if name in _PLACES else None for name, value in cells.items()]
            else:
                yield row

    def mart(self, name: str) -> str:
        """A query for the mart as it may be shared."""
        return self._through(f"from marts.{name}", self._cell)

    def specs(self, query: str) -> str:
        """The same for loaded_specs."""

        def shared(column: str, text: str) -> str:
            return json.dumps(self._data(json.loads(text))) if column in ("plan", "spec", "inputs") else text

        return self._through(query, shared)

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        names = "|".join(map(re.escape, sorted(self.names, key=len, reverse=True)))
        return re.compile(rf"(?<![^\W_])(?:{names})(?![^\W_])", re.IGNORECASE)

    def _cell(self, column: str, text: str) -> str:
        return text if _KEYWORD.fullmatch(text) and column not in _NAMED_BY_THE_ANALYST else self.text(text)

    def _data(self, value: Any) -> Any:
        if isinstance(value, dict):
            return {self._data(key): self._data(member) for key, member in value.items()}
        if isinstance(value, list):
            return list(map(self._data, value))
        return self._cell("", value) if isinstance(value, str) else value

    def _through(self, query: str, shared: Callable[[str, str], str]) -> str:
        if not self.names:
            return query
        rows, replaced = self.connection.sql(query), []
        for column in (name for name, kind in zip(rows.columns, rows.types, strict=True) if kind == "VARCHAR"):
            name = identifier(column)
            texts = [text for (text,) in rows.select(name).distinct().fetchall() if text]
            pairs = ((text, shared(column, text)) for text in texts)
            if cases := [f"when {literal(old)} then {literal(new)}" for old, new in pairs if old != new]:
                replaced.append(f"case {name} {' '.join(cases)} else {name} end as {name}")
        return f"select * replace ({', '.join(replaced)}) from ({query})" if replaced else query


def _texts(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for member in [*value, *value.values()] if isinstance(value, dict) else value:
            yield from _texts(member)


def _phrases(text: str) -> Iterator[str]:
    words = list(_WORD.finditer(text))
    for number, first in enumerate(words):
        for last in words[number : number + MOST_WORDS_IN_A_NAME]:
            yield text[first.start() : last.end()]
