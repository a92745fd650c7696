"""The ways a number, date or time can be written. The patterns serve both DuckDB and Python."""

import re

_SIGN = "[-+−]?"
_EXPONENT = "(?:[eE][-+]?[0-9]{1,3})"
_GAP = "[ '’\xa0\u202f]"
_GAPPED = f"[1-9][0-9]{{0,2}}(?:{_GAP}[0-9]{{3}})+"
_CLOCK = r"[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]+)?)?(?: ?[aApP]\.?[mM]\.?)?"
_AT = f"(?:(?:,? +|[T:]){_CLOCK} ?(?:Z|UTC|[-+][0-9]{{2}}(?::?[0-9]{{2}})?)?)?"
_MONTH = r"(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-zA-Z]*\.?"
_YEAR = "(?:[0-9]{4}|[0-9]{2})"

# Missing among numbers, dates and times. Among codes they may be codes.
# Spreadsheets translate their errors, but all end in ! or ? except the one for "not available".
_SHEET_ERROR = r"#[^\s#]{2,16}[!?]|#(?:nv|n/[abdv]|i/t|saknas|yok|hiányzik|není_k_dispozici|н/д|δ/υ)|err:[0-9]{3}"
NULL_WORDS = rf"(?i:-?nan|null|none|n/a|na|nat|<na>|\\n|{_SHEET_ERROR})"

# The first that matches wins. 37E5 is left as text: it is an ICES rectangle far more often than a number.
# R's readr writes 2e3 for 2000.
FORMS = {
    "integer": "-?[0-9]{1,18}",
    "point_or_thousands": rf"{_SIGN}[1-9][0-9]{{0,2}}\.[0-9]{{3}}",
    "point": rf"[-+]?(?:[0-9]+\.[0-9]*|\.[0-9]+){_EXPONENT}?",
    "comma_or_thousands": f"{_SIGN}[1-9][0-9]{{0,2}},[0-9]{{3}}",
    "grouped_point": rf"{_SIGN}(?:[1-9][0-9]{{0,2}}(?:,[0-9]{{3}})+(?:\.[0-9]*)?|(?:{_GAPPED}|[0-9]*)\.[0-9]+)",
    "comma": rf"{_SIGN}(?:[1-9][0-9]{{0,2}}(?:\.[0-9]{{3}})+(?:,[0-9]+)?|(?:{_GAPPED}|[0-9]*),[0-9]+{_EXPONENT}?)",
    "whole": f"{_SIGN}(?:{_GAPPED}|[0-9]{{1,18}}(?:[eE][-+][0-9]{{1,3}})?)",
    "bare_exponent": "-?[0-9]{1,15}e[0-9]{1,2}",
    "iso_date": "[0-9]{4}-[0-9]{2}-[0-9]{2}",
    "date": (
        f"(?:[0-9]{{4}}[-/.][0-9]{{1,2}}[-/.][0-9]{{1,2}}|[0-9]{{1,2}}[-/.][0-9]{{1,2}}[-/.]{_YEAR}"
        f"|[0-9]{{1,2}}[-/ ]?{_MONTH}[-/, ]*{_YEAR}|{_MONTH} [0-9]{{1,2}},? [0-9]{{4}}){_AT}"
    ),
    "time": _CLOCK,
    "duration": r"-?[0-9.]+(?:e[-+]?[0-9]+)? hours",
    "boolean": "(?i:true|false)",
    "null_word": NULL_WORDS,
}
NUMBER_FORMS = frozenset(
    ("integer", "point_or_thousands", "point", "comma_or_thousands", "grouped_point", "comma", "whole", "bare_exponent")
)
DATE_FORMS = frozenset(("iso_date", "date"))
GROUPING_GAP = _GAP

_COMPILED = {form: re.compile(pattern) for form, pattern in FORMS.items()}


def form_of(text: str) -> str:
    return next((form for form, pattern in _COMPILED.items() if pattern.fullmatch(text)), "text")
