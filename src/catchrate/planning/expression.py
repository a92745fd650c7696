"""Parse a spec's SQL expression: quote its awkward column names, and learn how it uses each column."""

import json
import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import duckdb

from catchrate.errors import SpecError
from catchrate.planning.partial_functions import guarded, has_ambiguous_log
from catchrate.readers.columns.column_types import Use
from catchrate.readers.columns.forms import DATE_FORMS, NUMBER_FORMS, form_of
from catchrate.readers.columns.headers import snake_case
from catchrate.readers.source import Connection
from catchrate.sql import identifier

Node = dict[str, Any]

_ARGUMENT_KINDS = {
    "date": "year month day quarter week weekofyear dayofyear dayofweek dayofmonth isodow isoyear monthname dayname "
    "yearweek last_day date_diff datediff date_sub datesub date_trunc datetrunc date_add strftime julian age",
    "time": "hour minute second",
    "number": "* / // % ** ^ abs round floor ceil ceiling ln log log10 log2 exp sqrt pow power sign sin cos radians "
    "make_date make_time sum avg mean median quantile_cont stddev trunc",
    "ordered": "+ - greatest least min max",
    "characters": "~~ !~~ ~~* !~~* left right substr substring length len starts_with ends_with prefix suffix "
    "contains split_part string_split strptime try_strptime regexp_matches regexp_extract regexp_replace "
    "regexp_full_match replace lpad rpad",
    "text": "lower upper lcase ucase trim ltrim rtrim",
}
_FUNCTION_KINDS = {name: kind for kind, names in _ARGUMENT_KINDS.items() for name in names.split()}
_CAST_KINDS = {"DATE|TIMESTAMP": "date", "TIME": "time", ".*INT|DOUBLE|FLOAT|REAL|DECIMAL|NUMERIC": "number"}
_PASSING_ON = ("OPERATOR_COALESCE", "CASE_EXPR", "nullif", "ifnull", "any_value", "first")


@dataclass(frozen=True)
class Expression:
    sql: str
    """In parentheses, ready to stand in a query."""
    uses: dict[str, Use]
    """By name, for every name that it refers to, known or not."""
    has_ambiguous_log: bool = False


def parse(connection: Connection, text: str, columns: Collection[str], kind: str | None, where: str) -> Expression:
    """`kind` is what the whole expression must give: number, date, time, or None for anything."""
    # A header as the file spells it, such as `Bottom depth (m)`, unless it could be arithmetic.
    if snake_case(text) in columns and re.fullmatch(r"[^\W\d][\w ]*( \([^()]*\))?", text) and " " in text:
        text = identifier(snake_case(text))
    complaint = ""
    for candidate in _spellings(text, columns):
        sql = f"({candidate}\n)" if "--" in candidate else f"({candidate})"
        [(serialized,)] = connection.execute("select json_serialize_sql(?)", [f"select {sql}"]).fetchall()
        tree = json.loads(serialized)
        query = tree["statements"][0]["node"] if not tree["error"] and len(tree["statements"]) == 1 else {}
        if len(query.get("select_list", [])) == 1 and query["from_table"]["type"] == "EMPTY":
            uses: dict[str, Use] = defaultdict(Use)
            _walk(query["select_list"][0], kind, set(), uses)
            tokens = _tokens(sql)
            # The guards miss x.ln(), and try() cannot hold a window.
            is_partial = re.search(r'"function_name":"(ln|log|log2|log10|sqrt)"', serialized) and kind == "number"
            wrapper = "try" if is_partial and '"WINDOW' not in serialized else ""
            return Expression(wrapper + guarded(tokens), dict(uses), has_ambiguous_log(tokens))
        complaint = complaint or tree.get("error_message", "it is more than one expression")
    raise SpecError(f"{where}: '{text}' is not a SQL expression ({complaint}).")


def _tokens(text: str) -> list[str]:
    """Each with the spaces and comments that follow it."""
    data, starts = text.encode(), [start for start, _ in duckdb.tokenize(text)]
    tokens = [
        data[start:end].decode(errors="ignore") for start, end in zip(starts, [*starts[1:], len(data)], strict=False)
    ]
    return tokens if "".join(tokens) == text else [" " + text]


def _spellings(text: str, columns: Collection[str]) -> Iterator[str]:
    """The text as typed, then with more and more of the keywords that are also columns in quotes."""
    tokens, keywords = _tokens(text), []
    if "".join(tokens) != text:
        yield text
        return
    for i, (token, (_, kind)) in enumerate(zip(tokens, duckdb.tokenize(text), strict=True)):
        if token.startswith('"') and snake_case(token) in columns:
            tokens[i] = identifier(snake_case(token)) + " " * token.endswith(" ")
        elif kind == duckdb.token_type.keyword and token.strip().lower() in columns:
            keywords.append(i)
    for count in range(len(keywords[:10]) + 1):
        for chosen in combinations(keywords[:10], count):
            yield "".join(identifier(t.strip().lower()) + " " if i in chosen else t for i, t in enumerate(tokens))


def _walk(node: Node, kind: str | None, literals: set[str], uses: dict[str, Use]) -> None:
    children, name = list(_children(node)), str(node.get("function_name", node["type"]))
    if node["class"] == "COLUMN_REF":
        use = uses[node["column_names"][0].lower()]
        use.kinds |= {kind} if kind else set()
        use.literals |= literals
        return
    for column in _columns(node) if name == "OPERATOR_COALESCE" else ():
        uses[column].kinds.add("optional")
    literals = set()
    if node["class"] in ("COMPARISON", "BETWEEN") or name in ("COMPARE_IN", "COMPARE_NOT_IN"):
        kinds = {_kind_of_value(child) for child in children}
        is_ordering = node["class"] == "BETWEEN" or "THAN" in name
        order = ("date", "time", "number", "text")
        kind = next((kind for kind in order if kind in kinds), "ordered" if is_ordering else None)
        literals = {child["literal"]["text"] for child in children if _is_string(child)}
        # x != '' is how people write "is not blank", and a missing value does fail it.
        compared = {text.lower() for text in literals if text or "NOT" not in name}
        for column in _columns(node, but_for=("OPERATOR_COALESCE", "ifnull", "CASE_EXPR", "concat", "concat_ws")):
            uses[column].compared |= compared
    elif node["class"] == "CAST":
        kind = None if node["try_cast"] else _kind_of_value(node)
    elif name in ("date_part", "datepart", "extract"):
        is_clock = _is_string(children[0]) and children[0]["literal"]["text"].lower() in ("hour", "minute", "second")
        kind = "time" if is_clock else "date"
    elif name not in _PASSING_ON:
        kind = "number" if kind == "number" and name in ("greatest", "least") else _FUNCTION_KINDS.get(name)
    conditions = [check["when_expr"] for check in node.get("case_checks", [])]
    for child in children:
        _walk(child, None if any(child is condition for condition in conditions) else kind, literals, uses)


def _children(value: Any) -> Iterator[Node]:
    for part in value.values() if isinstance(value, dict) else value:
        if isinstance(part, dict) and "class" in part:
            yield part
        elif isinstance(part, dict | list):
            yield from _children(part)


def _columns(node: Node, but_for: Collection[str] = ()) -> Iterator[str]:
    if node.get("function_name", node["type"]) in but_for:
        return
    if node["class"] == "COLUMN_REF":
        yield node["column_names"][0].lower()
    for child in _children(node):
        yield from _columns(child, but_for)


def _is_string(node: Node) -> bool:
    return node["class"] == "CONSTANT" and node["literal"]["kind"] == "STRING"


def _kind_of_value(node: Node) -> str | None:
    if node["class"] == "CAST":
        target = node["type_expr"].get("type_name", "").upper()
        return next((kind for pattern, kind in _CAST_KINDS.items() if re.match(pattern, target)), None)
    if node["class"] != "CONSTANT":
        return None
    form = form_of(str(node["literal"].get("text", "")))
    if not _is_string(node):
        return "number" if form in NUMBER_FORMS else None
    return "date" if form in DATE_FORMS else {"time": "time", "text": "text"}.get(form)
