"""One entry with `for_each`, as the indices that it stands for."""

import re
from collections.abc import Iterator, Mapping
from itertools import product
from math import prod
from typing import Any

from catchrate.errors import SpecError
from catchrate.limits import MAX_INDICES_OF_AN_ENTRY
from catchrate.spec.index import Index
from catchrate.spec.validation import validated

_OWN_KEYS = ("species", "species_group", "catch")
Values = Mapping[str, list[str]]


def open_keys(keys: Mapping[str, Any]) -> list[str]:
    """Of an entry as it was written, those whose values are to come from the records. `[all]` is a level's name."""
    return [str(key).strip() for key, values in (keys.get("for_each") or {}).items() if values == "all"]


def expanded(
    name: str, index: Index, keys: Mapping[str, Any], where: str, found: Values
) -> Iterator[tuple[str, Index, dict[str, str]]]:
    """`keys` is the entry as it was written. Each index's id is the entry's, then its values.

    `found` has the values of the open keys. Until the records are read, the word `all` stands in for them.
    """
    if not index.for_each:
        yield name, index, {}
        return
    for key in {"species_group", "catch"} & {*open_keys(keys)}:
        raise SpecError(f"{where}.for_each.{key}: `all` is for species, a factor or a column. List these.")
    index = index.model_copy(update={"for_each": index.for_each | dict(found)})
    if (count := prod(map(len, index.for_each.values()))) > MAX_INDICES_OF_AN_ENTRY:
        raise SpecError(f"{where}.for_each: it makes {count:,} indices, and may make {MAX_INDICES_OF_AN_ENTRY:,}.")
    if twice := [key for key in _OWN_KEYS if key in index.for_each and getattr(index, key)]:
        raise SpecError(f"{where}: `{twice[0]}` is given both by itself and under `for_each`. Keep one.")
    for number, values in enumerate(product(*index.for_each.values())):
        own = {**keys, "for_each": {}, "filters": dict(keys.get("filters") or {})}
        for key, value in zip(index.for_each, values, strict=True):
            if key in _OWN_KEYS:
                own[key] = value
            else:
                own["filters"][f"{key} is {value}"] = {"rule": "level", "of": key, "equals": value}
        own["description"] = f"{index.description or name}: {', '.join(values)}"
        if index.export.fleet:
            own["export"] = {**keys["export"], "fleet": index.export.fleet + number}
        yield (
            "_".join([name, *map(_as_part_of_an_id, values)]),
            validated(Index, own, where),
            dict(zip(index.for_each, values, strict=True)),
        )


def _as_part_of_an_id(value: str) -> str:
    return re.sub(r"[\W_]+", "_", re.sub("^-(?=[0-9])", "minus_", value.lower())).strip("_")
