"""Settle a column's type from its values in all of a table's files and from how the spec uses it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from catchrate.errors import InputError
from catchrate.readers.columns.file_column import FileColumn
from catchrate.readers.columns.forms import DATE_FORMS, NUMBER_FORMS, form_of
from catchrate.sql import literal


@dataclass
class Use:
    """What the spec's expressions do with a column."""

    kinds: set[str] = field(default_factory=set)
    """Any of: number, ordered (a number unless it is a date or a word), date, time, text, characters, key, optional,
    latitude, longitude, and named (by any expression)."""
    literals: set[str] = field(default_factory=set)
    """Text that it is compared with as it stands."""
    compared: set[str] = field(default_factory=set)
    """In lower case, text that it or anything made from it is compared with."""

    def include(self, other: "Use") -> None:
        self.kinds |= other.kinds
        self.literals |= other.literals
        self.compared |= other.compared

    @property
    def signature(self) -> list[list[str]]:
        return [sorted(each) for each in (self.kinds, self.literals, self.compared)]


def kind_of(columns: Sequence[FileColumn], use: Use) -> str:
    forms = sum((column.forms for column in columns), Counter[str]())
    if declared := next((column.declared_type for column in columns if column.declared_type), None):
        return {"excel_date": "date", "text": "verbatim"}.get(declared, declared)
    if forms["duration"] and forms.keys() <= {"duration", "time", "null_word"} and "text" not in use.kinds:
        return "duration"
    if not use.kinds and forms.keys() - {"null_word"}:
        del forms["null_word"]
    forms["text"] += forms.pop("null_word", 0)
    if forms.keys() & NUMBER_FORMS == {"bare_exponent"}:  # Alone, these too may be rectangles.
        forms["text"] += forms.pop("bare_exponent")
    forms = +forms
    numbers, dates = sum(forms[form] for form in NUMBER_FORMS), sum(forms[form] for form in DATE_FORMS)
    if "date" in use.kinds or (dates > numbers and use.kinds & {"number", "ordered", "time"}):
        return "date"
    if "time" in use.kinds:
        return "time"
    if forms.keys() == {"boolean"} and not use.kinds & {"characters", "text"}:
        return "boolean"
    if "number" in use.kinds or ("ordered" in use.kinds and (numbers or not forms) and not forms["time"]):
        return "number"
    if "characters" in use.kinds:
        return "verbatim"
    if forms and forms.keys() <= NUMBER_FORMS and "text" not in use.kinds:
        return "number"
    # Codes such as 1-2-03 look like dates; only an unmistakable date is one without being used as one.
    if dates and not forms["text"] and (forms.keys() == {"iso_date"} or "key" in use.kinds and not numbers):
        return "date"
    return "time" if forms["time"] and forms.keys() <= {"time", "integer"} else "text"


def decimal_mark(columns: Sequence[FileColumn], numeric: Sequence[FileColumn]) -> str:
    """For one file: as declared, as its numeric columns show, or as the first rows of its other columns show."""
    source = columns[0].source
    if source.options.decimal:
        return source.options.decimal
    own = sum((column.forms for column in numeric), Counter[str]())
    for forms in (own, Counter(map(form_of, source.sample_cells()))):
        points, commas = forms["point"] + forms["grouped_point"], forms["comma"]
        if forms is own and (points or commas) or bool(points) != bool(commas):
            return "point" if points >= commas else "comma"
    # Locales with a decimal comma do not separate cells with commas, and they use semicolons when they can.
    doubtful = {",": set(), ";": {"comma_or_thousands", "point_or_thousands"}}.get(
        source.delimiter or "", {"comma_or_thousands"}
    )
    for column in numeric:
        if doubtful & column.forms.keys():
            row, value = column.first_value(doubtful)
            raise InputError(
                f"{source.path}, row {row}, column '{column.name}': '{value}' could have a decimal mark or a "
                "thousands separator. Add `decimal: point` or `decimal: comma` to the dataset."
            )
    return "point"


def code_text(column: FileColumn, use: Use) -> str:
    """Text in which 01 and 1 are one code, spelled as the spec spells it."""
    if not column.forms["integer"]:
        return column.text
    text = f"regexp_replace({column.text}, '^0+([0-9]+)$', '\\1')"
    padded = sorted(code for code in use.literals if code.isdecimal() and code != str(int(code)))
    if not padded or "key" in use.kinds:
        return text
    cases = " ".join(f"when '{int(code)}' then {literal(code)}" for code in padded)
    return f"(case {text} {cases} else {text} end)"
