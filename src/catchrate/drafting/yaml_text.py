"""Write any text so that YAML reads it back as it was."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

_KEYWORDS = ("null", "true", "false", "yes", "no", "on", "off")


def scalar(text: str) -> str:
    if re.fullmatch(r"[A-Za-z]\w*(?:[ ()*='/.-]+\w+)*[)']?", text, re.ASCII) and text.lower() not in _KEYWORDS:
        return text
    escaped = text.replace("\\", "\\\\").replace('"', '\\"')
    return '"' + "".join(c if c.isprintable() else f"\\U{ord(c):08x}" for c in escaped) + '"'


def sequence(texts: Iterable[str]) -> str:
    return f"[{', '.join(map(scalar, texts))}]"


def mapping(pairs: Mapping[str, Any]) -> str:
    values = (scalar(value) if isinstance(value, str) else mapping(value) for value in pairs.values())
    return "{" + ", ".join(f"{scalar(key)}: {value}" for key, value in zip(pairs, values, strict=True)) + "}"


def one_line(text: str) -> str:
    """A line break would end a comment."""
    return "".join(character if character.isprintable() else " " for character in text)
