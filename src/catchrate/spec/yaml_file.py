"""Read YAML without its surprises: `no` stays a word, 0501 and 5:01 stay as typed, and a key may not repeat."""

import re
from pathlib import Path
from typing import Any

import yaml

from catchrate.errors import SpecError
from catchrate.readers.encoding import detect_encoding

_SCALARS = {
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?(0|[1-9][0-9]*)",
    "float": r"[-+]?([0-9]+\.[0-9]*|\.[0-9]+)([eE][-+][0-9]+)?",
    "null": r"~|null|Null|NULL|",
    "merge": r"<<",
}


class _Loader(yaml.SafeLoader):
    yaml_implicit_resolvers = {
        None: [(f"tag:yaml.org,2002:{tag}", re.compile(f"(?:{pattern})$")) for tag, pattern in _SCALARS.items()]
    }

    def compose_mapping_node(self, anchor: Any) -> Any:
        node, seen = super().compose_mapping_node(anchor), set()
        for key, _ in node.value:
            if isinstance(key.value, str) and key.value != "<<":
                if key.value in seen:
                    raise yaml.MarkedYAMLError(problem=f"the key '{key.value}' repeats", problem_mark=key.start_mark)
                seen.add(key.value)
        return node


def read_yaml(path: Path) -> Any:
    try:
        return yaml.load(path.read_text(detect_encoding(path)), _Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise SpecError(
            f"{path}{line}: {error.problem}. Indent with spaces, and put quotes around text that holds : , # or {{."
        ) from None
    except (OSError, UnicodeError, yaml.YAMLError) as error:
        raise SpecError(f"{path} cannot be read: {error}") from None
