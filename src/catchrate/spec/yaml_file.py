"""Read YAML without its surprises: `no` stays a word, 0501 and 5:01 stay as typed, and a key may not repeat."""

import re
from copy import deepcopy
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from catchrate import limits
from catchrate.encoding import detect_encoding
from catchrate.errors import SpecError
from catchrate.spec.validation import Model, validated

_SCALARS = {
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?(0|[1-9][0-9]*)",
    "float": r"[-+]?([0-9]+\.[0-9]*|\.[0-9]+)([eE][-+][0-9]+)?",
    "null": r"~|null|Null|NULL|",
    "merge": r"<<",
}
FAULTS_SHOWN = 20
LONGEST_FAULT = 1000


class _Refused(yaml.MarkedYAMLError):
    """Well-formed, so the advice on indents and quotes does not apply."""


class _Size(NamedTuple):
    values: int
    characters: int
    depth: int


class _Loader(yaml.SafeLoader):
    yaml_implicit_resolvers = {
        None: [(f"tag:yaml.org,2002:{tag}", re.compile(f"(?:{pattern})$")) for tag, pattern in _SCALARS.items()]
    }

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self._sizes: dict[yaml.Node, _Size] = {}
        self._values = self._characters = self._depth = self._deepest = 0

    def compose_node(self, parent: Any, index: Any) -> Any:
        """An alias costs nothing until it is constructed, so its expanded size is counted here, on the way."""
        event: Any = self.peek_event()
        if self.check_event(yaml.AliasEvent):
            node: Any = super().compose_node(parent, index)
            if node not in self._sizes:
                problem = f"the alias *{event.anchor} is inside its own anchor, so it never ends. Move it outside"
                raise _Refused(problem=problem, problem_mark=event.start_mark)
            self._count(self._sizes[node], event.start_mark)
            return node
        values, characters, deepest = self._values, self._characters, self._deepest
        self._deepest = 0
        self._count(_Size(1, len(getattr(event, "value", "")), 1), event.start_mark)
        self._depth += 1
        node = super().compose_node(parent, index)
        self._depth -= 1
        if event.anchor is not None:
            self._sizes[node] = _Size(self._values - values, self._characters - characters, self._deepest - self._depth)
        self._deepest = max(self._deepest, deepest)
        return node

    def _count(self, size: _Size, mark: Any) -> None:
        self._values += size.values
        self._characters += size.characters
        self._deepest = max(self._deepest, self._depth + size.depth)
        for reached, limit, what in (
            (self._values, limits.MAX_YAML_VALUES, "keys and values"),
            (self._characters, limits.MAX_YAML_CHARACTERS, "characters"),
            (self._deepest, limits.MAX_YAML_DEPTH, "levels of nesting"),
        ):
            if reached > limit:
                problem = (
                    f"with its aliases and merge keys written out, the file passes the limit of {limit:,} {what}. "
                    "Use fewer blocks and anchors inside one another, or split the file"
                )
                raise _Refused(problem=problem, problem_mark=mark)

    def compose_mapping_node(self, anchor: Any) -> Any:
        node, seen = super().compose_mapping_node(anchor), set()
        for key, _ in node.value:
            if isinstance(key.value, str) and key.value != "<<":
                if key.value in seen:
                    raise yaml.MarkedYAMLError(problem=f"the key '{key.value}' repeats", problem_mark=key.start_mark)
                seen.add(key.value)
        return node


@lru_cache(maxsize=100)
def _parsed(text: str) -> Any:
    """A build reads each suite three times, and a preview every spec at each edit."""
    return yaml.load(text, _Loader)


def read_yaml(path: Path) -> Any:
    try:
        if path.stat().st_size > limits.MAX_YAML_BYTES:
            raise SpecError(
                f"{path} is over the limit of {limits.MAX_YAML_BYTES / 1024**2:g} MB for a YAML file. "
                "Split it, or move it out of this folder if it is data."
            )
        return deepcopy(_parsed(path.read_text(detect_encoding(path))))
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        advice = " Indent with spaces, and put quotes around text that holds : , # or {."
        raise SpecError(f"{path}{line}: {error.problem}.{'' if isinstance(error, _Refused) else advice}") from None
    except (OSError, ValueError, yaml.YAMLError) as error:
        raise SpecError(f"{path} cannot be read: {error}") from None


def validated_yaml(model: type[Model], content: Any, path: Path) -> Model:
    """Aliases can make a short file hold a huge list, or one fault thousands of times. Neither is printed."""
    try:
        return validated(model, content, path)
    except SpecError as error:
        faults = str(error).splitlines()
        shown = [re.sub(r", not \[.{60,}", ", not a list", fault)[:LONGEST_FAULT] for fault in faults[:FAULTS_SHOWN]]
        more = [f"{path}: and {len(faults) - FAULTS_SHOWN:,} more faults."] * (len(faults) > FAULTS_SHOWN)
        raise SpecError("\n".join(shown + more)) from None
