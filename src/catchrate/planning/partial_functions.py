"""Functions that have no value for some numbers. There they give a missing value, as division by zero does."""

import re
from collections.abc import Sequence

_DOMAINS = {
    **dict.fromkeys(("ln", "log", "log2", "log10"), "> 0"),
    "sqrt": ">= 0",
    **dict.fromkeys(("asin", "acos"), "between -1 and 1"),
}


def guarded(tokens: Sequence[str]) -> str:
    """The expression with the last argument of each such call made NULL outside the function's domain."""
    return _scan(tokens)[0]


def has_ambiguous_log(tokens: Sequence[str]) -> bool:
    return _scan(tokens)[1]


def _scan(tokens: Sequence[str]) -> tuple[str, bool]:
    # For each open bracket, the function that it calls and the text of its arguments so far.
    calls: list[tuple[str, list[str]]] = [("", [""])]
    has_log, previous = False, ""
    for token in tokens:
        mark = token[:1]
        if mark in "([{":
            calls[-1][1][-1] += token
            calls.append((re.sub(r"\W.*", "", previous.lower(), flags=re.DOTALL) if mark == "(" else "", [""]))
        elif mark in ")]}" and len(calls) > 1:
            name, arguments = calls.pop()
            has_log |= name == "log" and len(arguments) == 1
            if name in _DOMAINS and (last := arguments[-1]).strip():
                arguments[-1] = f"case when ({last}) {_DOMAINS[name]} then ({last}) end"
            calls[-1][1][-1] += ",".join(arguments) + token
        elif mark == ",":
            calls[-1][1].append(token[1:])
        else:
            calls[-1][1][-1] += token
        previous = token
    return "".join(",".join(arguments) for _, arguments in calls), has_log
