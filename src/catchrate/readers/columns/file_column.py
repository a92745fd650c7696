"""One column of one staged file: what its values look like, and SQL that reads them as a type."""

import re
from collections import Counter
from collections.abc import Callable
from functools import cached_property
from typing import Any, NoReturn

import pyarrow as pa

from catchrate.errors import InputError
from catchrate.readers.columns.dates import orders_shown, parse_date, parse_duration, parse_time
from catchrate.readers.columns.degrees import degrees_sql
from catchrate.readers.columns.forms import FORMS, GROUPING_GAP, NULL_WORDS, NUMBER_FORMS, form_of
from catchrate.readers.columns.headers import snake_case
from catchrate.readers.source import Connection, Source, stage_arrow
from catchrate.sql import identifier, literal

ALWAYS_MISSING = ("", "NA", ".")
PADDING = " \t\r\n\xa0\u200b\ufeff"
_NATIVE_FORMS = {
    r"U?(TINY|SMALL|BIG)?INT(EGER)?$": "integer",
    "FLOAT|DOUBLE|DECIMAL": "point",
    "DATE": "iso_date",
    "INTERVAL": "duration",
}


class FileColumn:
    def __init__(self, connection: Connection, source: Source, table: str, name: str, stored_type: str) -> None:
        self.connection, self.source, self.table, self.name = connection, source, table, name
        self.joins: list[str] = []
        declared, self._real_codes = source.codes("missing", name), source.codes("not_missing", name)
        self._codes = [*(code for code in ALWAYS_MISSING if code not in self._real_codes), *declared]
        self._declared_codes = declared
        self.null_words: list[str] = []
        self._numeric_codes = [float(code) for code in declared if form_of(code) in ("integer", "point")]
        self._stored_type = stored_type
        self._stored = literal(source.constants[name]) if name in source.constants else f"file.{identifier(name)}"
        self._native_form = next((form for kind, form in _NATIVE_FORMS.items() if re.match(kind, stored_type)), None)
        self._is_padded = True

    @property
    def declared_type(self) -> str | None:
        types = self.source.options.types or {}
        return next((kind for column, kind in types.items() if snake_case(column) == self.name), None)

    @property
    def text(self) -> str:
        """SQL for the trimmed text, NULL where it is missing."""
        return self._cleaned(self._stored)

    def _cleaned(self, stored: str) -> str:
        if self._native_form == "point":
            value = f"regexp_replace((case when not isnan({stored}) then {stored} end)::varchar, '\\.0+$', '')"
        elif self._stored_type == "TIMESTAMP WITH TIME ZONE":
            value = f"timezone('UTC', {stored})::varchar"
        elif self._is_padded and not self._native_form:
            value = _tidied(stored)
        else:
            value = f"{stored}::varchar"
        is_missing = f"{value} in ({', '.join(map(literal, self._codes))})"
        if self._numeric_codes:
            is_missing += f" or try_cast({value} as double) in ({', '.join(map(repr, self._numeric_codes))})"
        return f"(case when {is_missing} then null else {value} end)"

    @cached_property
    def forms(self) -> Counter[str]:
        """How many distinct values are written in each form."""
        if self._native_form:
            # A text file's integers may be weighed against the distinct text of its other files.
            counting = "approx_count_distinct" if self.source.delimiter else "count"
            [(count,)] = self._query(f"select {counting}({self._stored})")
            return Counter({self._native_form: count} if count else {})
        if count := self._count_if_all_integers():
            self._is_padded = False
            return Counter(integer=count)
        rows = self.connection.execute(
            f"""with stored as (select distinct {self._stored} as stored from {identifier(self.table)} as file),
            cleaned as (select stored, {self._cleaned("stored")} as value from stored)
            select {_form_sql("value")}, count(*), bool_or(stored::varchar != {_tidied("stored")})
            from cleaned group by all"""
        ).fetchall()
        self._is_padded = any(is_padded for _, _, is_padded in rows)
        return Counter({form: count for form, count, _ in rows if form})

    def _count_if_all_integers(self) -> int:
        """A short cut for keys, whose millions of distinct values would each be matched against every form."""
        if self._stored_type != "VARCHAR" or self._declared_codes:
            return 0
        if self._query("select 1", f"not regexp_full_match({self._stored}, {literal(FORMS['integer'])}) limit 1"):
            return 0
        return int(self._query(f"select approx_count_distinct({self._stored})")[0][0])

    def take_null_words_as_missing(self) -> None:
        """For a column of numbers, dates or times, where NaN or #N/A can be nothing else."""
        if self.forms["null_word"]:
            found = self._query(
                f"select distinct {self.text}", f"regexp_full_match({self.text}, {literal(NULL_WORDS)})"
            )
            self.null_words = sorted(word for (word,) in found if word not in self._real_codes)
            self._codes += self.null_words
            del self.forms

    def refuse_comparison_with_missing(self, compared: set[str]) -> None:
        """Such a comparison is never true, and the rows would quietly take another branch."""
        for code in (code for code in self._codes if code.lower() in compared and self._stored_type == "VARCHAR"):
            stored = f"coalesce({_tidied(self._stored)}, '')"
            if rows := self._query("select file._row", f"{stored} = {literal(code)} order by 1 limit 1"):
                real = (
                    "take it out of `missing`"
                    if code in self._declared_codes
                    else f'add `not_missing: ["{code}"]` to the dataset'
                )
                raise InputError(
                    f"{self.source.path}, row {rows[0][0]}, column '{self.name}': the spec compares it with '{code}', "
                    f"which is read as a missing value and so equals nothing. "
                    f"{f'If it is a real code, {real}. ' * bool(code)}"
                    f"To find missing values, write `{self.name} is null`."
                )

    def holds_na_as_a_code(self) -> bool:
        """Among codes such as SA and NP, NA is more likely North Atlantic than missing."""
        if (
            "NA" not in self._codes
            or self._stored_type != "VARCHAR"
            or not 0 < self.forms["text"] == self.forms.total() < 100
        ):
            return False
        stored = _tidied(self._stored)
        [(has_na, are_alike)] = self._query(
            f"select bool_or({stored} = 'NA'), bool_and(regexp_full_match({stored}, '([A-Z]{{2}})?'))"
        )
        return bool(has_na and are_alike) and "NA" not in self._declared_codes

    def as_degrees(self, decimal: str, axis: str) -> str:
        if self.forms.keys() <= NUMBER_FORMS:
            return self.as_number(decimal, is_whole=False)
        value = f"coalesce(try_cast(replace({self.text}, ',', '.') as double), {degrees_sql(self.text, axis)})"
        if self._query("select 1", f"{self.text} is not null and {value} is null limit 1"):
            self.refuse(f"{value} is null", f"is not a number, nor a {axis} in degrees and minutes")
        return value

    def as_duration(self) -> str:
        if self._native_form == "duration":
            return self._stored
        return self._mapped(self._distinct(), parse_duration, pa.duration("us"))

    def as_number(self, decimal: str, is_whole: bool) -> str:
        if self.forms.keys() - NUMBER_FORMS:
            self.refuse(f"{_form_sql(self.text)} not in {tuple(NUMBER_FORMS)}", "is not a number")
        target = "bigint" if is_whole else "double"
        if self._native_form:
            # Through text, a 4-byte float keeps the decimals that were typed: 0.1 and not 0.10000000149.
            stored = f"{self._stored}::varchar" if self._stored_type == "FLOAT" else self._stored
            value = f"nullif({stored}::double, 'nan')" if self._native_form == "point" else f"{stored}::{target}"
        elif self.forms.keys() <= ({"integer", "point", "point_or_thousands"} if decimal == "point" else {"integer"}):
            value = f"{self.text}::{target}"
        else:
            foreign = ("comma",) if decimal == "point" else ("point", "grouped_point")
            if self.forms.keys() & set(foreign):
                self.refuse(f"{_form_sql(self.text)} in {(*foreign, '')}", f"is not a number with a decimal {decimal}")
            grouping = GROUPING_GAP[:-1] + (",]" if decimal == "point" else ".]")
            plain = f"translate(regexp_replace({self.text}, {literal(grouping)}, '', 'g'), ',−', '.-')"
            value = f"{plain}::{target}"
        for code in self._numeric_codes:
            value = f"nullif({value}, {code!r})"
        return value

    def as_date(self) -> str:
        if self.forms.keys() == {"iso_date"}:
            if self._query("select 1", f"{self.text} is not null and try_cast({self.text} as date) is null limit 1"):
                self.refuse(f"try_cast({self.text} as date) is null", "is an impossible date")
            return f"{self.text}::timestamp"
        values, any_serial = self._distinct(), self.declared_type == "excel_date"
        day_first = self._date_order(values) == "day_first"
        epoch, zone = self.source.serial_epoch, self.source.options.time_zone
        return self._mapped(
            values, lambda text: parse_date(text, day_first, any_serial, epoch, zone), pa.timestamp("us")
        )

    def as_time(self) -> str:
        values = self._distinct()
        if all(value.isdigit() and int(value) <= 24 for value in values) and any(int(value) for value in values):
            self.refuse("true", "could be an hour or minutes past midnight; write times as 0501 or 5:01")
        return self._mapped(values, lambda text: parse_time(text, self.source.options.time_zone), pa.time64("us"))

    def _date_order(self, values: list[str]) -> str | None:
        if self.source.options.date_order:
            return self.source.options.date_order
        shown = orders_shown(values)
        proved = shown.keys() - {"ambiguous"}
        if len(proved) == 2:
            raise InputError(
                f"{self.source.path}, column '{self.name}': '{shown['day_first']}' has the day first and "
                f"'{shown['month_first']}' the month. Mend the file; `date_order` in the spec will show which rows."
            )
        if shown and not proved:
            raise InputError(
                f"{self.source.path}, column '{self.name}': '{shown['ambiguous']}' could have the day or the month "
                "first. Add `date_order: day_first` or `date_order: month_first` to the dataset."
            )
        return next(iter(proved), None)

    def _distinct(self) -> list[str]:
        return sorted(value for (value,) in self._query(f"select distinct {self.text}") if value is not None)

    def _mapped(self, values: list[str], parse: Callable[[str], object], kind: pa.DataType) -> str:
        parsed, faults = {}, {}
        for value in values:
            try:
                parsed[value] = parse(value)
            except ValueError as error:
                faults[value] = str(error)
        if faults:
            reason = next(iter(faults.values()))
            alike = [value for value, its_reason in faults.items() if its_reason == reason][:1000]
            self.refuse(f"{self.text} in ({', '.join(map(literal, alike))})", reason.replace("{column}", self.name))
        table = f"{self.table}_values_of_{self.name}"
        content = pa.table(
            {"text": pa.array(list(parsed), pa.string()), "value": pa.array(list(parsed.values()), kind)}
        )
        stage_arrow(self.connection, content, table)
        self.joins = [f"left join {identifier(table)} on {identifier(table)}.text = {self.text}"]
        return f"{identifier(table)}.value"

    def first_value(self, forms: set[str]) -> tuple[int, str]:
        condition = f"{_form_sql(self.text)} in {(*forms, '')} order by 1 limit 1"
        return self._query(f"select file._row, {self.text}", condition)[0]

    def refuse(self, condition: str, reason: str) -> NoReturn:
        found = self._query(
            f"select file._row, {self.text}, count(*) over ()",
            f"{self.text} is not null and {condition} order by 1 limit 5",
        )
        (row, value, count), others = found[0], found[1:]
        also = "".join(f"\n  also row {row}: '{value}'" for row, value, _ in others)
        also += f"\n  and {count - len(found):,} more" if count > len(found) else ""
        raise InputError(
            f"{self.source.path}, row {row}, column '{self.name}': '{value}' {reason}. Mend the file, or if it "
            f"stands for a missing value, list it under `missing` in the dataset.{also}"
        )

    def _query(self, select: str, condition: str = "true") -> list[tuple[Any, ...]]:
        return self.connection.execute(f"{select} from {identifier(self.table)} as file where {condition}").fetchall()


def _tidied(stored: str) -> str:
    return f"replace(trim({stored}::varchar, {literal(PADDING)} || chr(0)), chr(160), ' ')"


def _form_sql(value: str) -> str:
    cases = " ".join(
        f"when regexp_full_match({value}, {literal(pattern)}) then '{form}'" for form, pattern in FORMS.items()
    )
    return f"(case when {value} is null then null {cases} else 'text' end)"
