"""Draft a commented spec from a file's columns, for `catchrate init --from`."""

import json
import re
from dataclasses import dataclass
from pathlib import Path

import duckdb

from catchrate.errors import InputError
from catchrate.locations import path_from
from catchrate.planning import guesses
from catchrate.readers.column_types import Use
from catchrate.readers.headers import snake_case
from catchrate.readers.opening import open_files
from catchrate.readers.source import Source
from catchrate.readers.stacking import stack_files
from catchrate.spec.dataset import File
from catchrate.sql import identifier

TO_FILL_IN = "FILL_IN"
# The first pattern that matches a numeric column wins.
_EFFORT = (
    "effort.*",
    ".*swept.*",
    "(n_|num_|total_)?hooks?(_count|_fished|_set)?",
    ".*(hours|duration|soak).*",
    "days.*",
    "sets",
)
_CATCH = (
    ".*catch.*(wt|weight|kg|lb|t)$",
    "(?!.*(cpue|per_|rate)).*catch.*",
    "(total_)?(pounds|weight|landings|kg|count|number)s?",
)
_WORTH_OFFERING = r"(.*_)?(area|region|zone|stratum|site|month|season|quarter|gear|depth|lat|latitude|pass|bait)(_.*)?"
MOST_LEVELS = 25


@dataclass(frozen=True)
class Column:
    name: str
    type: str
    n_distinct: int
    n_missing: int
    quartiles: list[float]

    @property
    def is_number(self) -> bool:
        return self.type in ("BIGINT", "DOUBLE")

    @property
    def sql(self) -> str:
        return json.dumps(identifier(self.name)) if self.name[0].isdigit() else self.name


def draft_spec(path: Path, spec_folder: Path) -> tuple[str, str]:
    """The dataset's name and the spec's text."""
    [source, *_] = open_files([File(path=str(path))], [], Path(), set())
    columns, n_rows = _profile(source)
    numbers = [column for column in columns if column.is_number]
    year, catch = _year(columns), _first(numbers, _CATCH)
    effort = _first([column for column in numbers if column is not catch], _EFFORT)
    unique = [column for column in columns if column.n_distinct == n_rows and column.type != "DOUBLE"]
    key = _first(unique, (".*_id|id", ".*"))
    name = snake_case(path.name.partition(".")[0]) or "records"

    location = path_from(spec_folder.resolve(), path.resolve())

    def guess(value: str | None, what: str) -> str:
        return f"{value}  # Guessed: {what}." if value else f"{TO_FILL_IN}  # {what[0].upper()}{what[1:]}."

    lines = [
        "# yaml-language-server: $schema=../spec.schema.json",
        f"# Drafted from the {n_rows:,} rows of {' '.join(path.name.split())}. Check each guess.",
        "datasets:",
        f"  {json.dumps(name) if name.isdigit() else name}:",
        "    kind: fishery  # Vessels stay confidential. For public data: survey",
        "    units:",
        f"      files: [{json.dumps(location, ensure_ascii=False)}]",
        f"      key: {guess(f'[{key.name}]' if key else None, 'the columns that identify one trip, set or tow')}",
        f"    year: {guess(year, 'the year, such as year(landing_date)')}",
        f"    effort: {guess(effort.sql if effort else None, 'the effort, such as hooks * hours / 100')}",
        "    # catch_unit: kg  # For the report's axes.",
        "    # effort_unit: hour",
        "",
        "indices:",
        f"  {name}_index:",
        f"    dataset: {name}",
        f"    catch: {guess(catch.sql if catch else None, 'the catch of one species, zeros included')}",
        "    # filters:",
        "    #   a_name_for_the_rule: a condition in SQL, such as depth < 500",
        "    factors:  # Candidates; selection keeps those that matter. Remove the # to offer another.",
        *_factor_lines([c for c in columns if c not in (catch, effort, key) and c.name != year], n_rows),
        "    selection: {method: forward}",
        "    preset: recommended  # The best calibrated method. For the NOAA papers' own: papers",
    ]
    return name, "\n".join(lines) + "\n"


def _profile(source: Source) -> tuple[list[Column], int]:
    names = [name for name in source.columns if source.columns.count(name) == 1]
    with duckdb.connect() as connection:
        try:
            stack_files(connection, [source], {name: Use() for name in names}, [""], "profiled")
        except InputError:
            # A fault in one column is for the build to report, and only if the spec uses that column.
            stack_files(connection, [source], {name: Use({"text"}) for name in names}, [""], "profiled")
        table, columns = connection.table("profiled"), []
        for name, kind in list(zip(table.columns, map(str, table.types), strict=True))[2:]:
            value = identifier(name)
            quartiles = f"quantile_disc(try_cast({value}::varchar as double), [0.25, 0.5, 0.75])"
            [(distinct, missing, cuts)] = table.aggregate(
                f"count(distinct {value}), count(*) - count({value}), {quartiles}"
            ).fetchall()
            columns.append(Column(name, kind, distinct, missing, cuts or []))
        return columns, len(table)


def _first(columns: list[Column], patterns: tuple[str, ...]) -> Column | None:
    return next((column for pattern in patterns for column in columns if re.fullmatch(pattern, column.name)), None)


def _year(columns: list[Column]) -> str | None:
    if year := _first([column for column in columns if column.is_number], ("year|yr", ".*year.*")):
        return year.sql
    date = _first([column for column in columns if not column.is_number], (".*date.*",))
    return f"year({date.sql})" if date else None


def _factor_lines(columns: list[Column], n_rows: int) -> list[str]:
    lines = []
    for column in columns:
        is_categorical = column.type != "DOUBLE" and 1 < column.n_distinct <= MOST_LEVELS
        breaks = sorted({float(f"{value:.3g}") for value in column.quartiles})
        # A column that is made from the catch would explain the catch, and hide the trend.
        if column.name == "year" or re.search("catch|cpue|subsample", column.name):
            continue
        if is_categorical:
            definition, remark = f"{{from: {column.sql}}}", f"{column.n_distinct} levels"
        elif column.is_number and len(breaks) > 1:
            definition, remark = (
                f"{{from: {column.sql}, breaks: [{', '.join(f'{b:.15g}' for b in breaks)}]}}",
                "near the quartiles",
            )
        elif re.fullmatch(guesses.VESSEL, column.name) and column.n_distinct > 1:
            definition, remark = f"{{from: {column.sql}, random: true}}", f"{column.n_distinct} vessels"
        else:
            continue
        is_offered = re.fullmatch(_WORTH_OFFERING, column.name) and column.n_missing <= n_rows / 20
        gaps = f"; {column.n_missing:,} missing" * bool(column.n_missing)
        lines.append(f"      {'' if is_offered else '# '}{column.name}: {definition}  # {remark}{gaps}")
    return lines
