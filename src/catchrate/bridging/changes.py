"""The differences between two stored specs of an index, as changes that can be made one by one."""

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

from catchrate.spec.presets import CHOICES

Keys = dict[str, Any]
"""{"dataset": ..., "index": ...}, as in the run history."""
Path = tuple[str, ...]
ABSENT = object()
# These change no number of the index.
IDLE = {
    "index": {"dataset", "description", "export", "compare_with", "accept", "composition", "sensitivities"}
    | {"retrospective", "max_residuals", "trip_limit", "max_link_se"},
    "dataset": {"description", "simulated", "publish_records", "unit_name", "catch_unit", "effort_unit", "ages"},
}
# Each entry of these is one change, whatever it holds.
_NAMED = {"filters", "factors", "covariates", "columns", "lookups", "details", "at", "accept"}
_BLOCKS = {"dataset", "index", "units", "catch", "lengths", "binomial", "positive", "count", "selection", "spatial"}
_TERM_LISTS = {"fixed", "random"}
_SAFE_TO_SHOW = {"family", "preset", "time_step", "method", "margins", "spatiotemporal", "year_effect", "of", "species"}
_SAFE_TO_SHOW |= {choice.key.rpartition(".")[2] for choice in CHOICES} | {"corrections", "criterion", "random_terms"}


@dataclass(frozen=True)
class Change:
    words: str
    values: dict[Path, Any]
    term: tuple[Path, str, bool] | None = None
    """A list of terms, one term, and whether it is added."""

    def applied_to(self, keys: Keys) -> Keys:
        keys = deepcopy(keys)
        values = dict(self.values)
        if self.term:
            path, term, is_added = self.term
            values[path] = [each for each in _at(keys, path) if each != term] + [term] * is_added
        for path, value in values.items():
            if value is ABSENT:
                _at(keys, path[:-1]).pop(path[-1], None)
            else:
                _at(keys, path[:-1])[path[-1]] = value
        return keys


def _at(keys: Any, path: Path) -> Any:
    for name in path:
        keys = keys.get(name, ABSENT) if isinstance(keys, dict) else ABSENT
    return keys


def changes_between(old: Keys, new: Keys, is_confidential: bool) -> list[Change]:
    """In the order in which a build would meet them: the records, the filters, the terms and the method."""
    found = list(_differences(old, new, (), is_confidential))
    if preset := next((change for change in found if ("index", "preset") in change.values), None):
        # What follows from the preset alone goes with it.
        own = {("index", *c.key.split(".")): c.of(new["index"]["preset"]) for c in CHOICES}
        implied = [
            change
            for change in found
            if change.values and all(own.get(p, ABSENT) == v for p, v in change.values.items())
        ]
        whole = Change(preset.words, preset.values | {p: v for change in implied for p, v in change.values.items()})
        found = [whole if change is preset else change for change in found if change not in implied]
    order = ("species", "species_group", "catch", "life_stages", "filters", "subset", "factors", "covariates")

    def rank(change: Change) -> int:
        path = change.term[0] if change.term else next(iter(change.values))
        return -1 if path[0] == "dataset" else order.index(path[1]) if path[1:] and path[1] in order else len(order)

    return sorted(found, key=rank)


def _differences(old: Any, new: Any, path: Path, is_confidential: bool) -> Iterator[Change]:
    if old == new or (len(path) == 2 and path[1] in IDLE[path[0]]):
        return
    is_entry = len(path) > 1 and path[-2] in _NAMED
    if isinstance(old, dict) and isinstance(new, dict) and not is_entry and (not path or path[-1] in _BLOCKS | _NAMED):
        for name in dict.fromkeys([*old, *new]):
            yield from _differences(old.get(name, ABSENT), new.get(name, ABSENT), (*path, name), is_confidential)
        return
    if path[-1] in _TERM_LISTS and isinstance(old, list) and isinstance(new, list) and set(old) != set(new):
        for term in (each for each in [*old, *new] if (each in old) != (each in new)):
            words = f"{'.'.join(path[1:])}: {term} {'added' if term in new else 'removed'}"
            yield Change(words, {}, (path, term, term in new))
        return
    yield Change(_words(path, old, new, is_confidential), {path: new})


def _words(path: Path, old: Any, new: Any, is_confidential: bool) -> str:
    """A fishery's expressions are not shown, as they could name a vessel."""
    name = ".".join(path[1:] if path[0] == "index" and path[1:] else path)
    if old is None and isinstance(new, str) and path[-1] in _SAFE_TO_SHOW:
        return f"{name}: set to {new}"
    if old in (ABSENT, None) or new in (ABSENT, None):
        return f"{name} {'added' if old in (ABSENT, None) else 'removed'}"
    is_shown = not is_confidential or path[-1] in _SAFE_TO_SHOW or not isinstance(old, str | list)
    texts = [
        ", ".join(each) if isinstance(each, list) and all(isinstance(x, str) for x in each) else each
        for each in (old, new)
    ]
    if is_shown and all(isinstance(text, str | float | int) and len(str(text)) < 50 for text in texts):
        return f"{name}: from {texts[0] if texts[0] != '' else 'none'} to {texts[1] if texts[1] != '' else 'none'}"
    return f"{name} changed"
