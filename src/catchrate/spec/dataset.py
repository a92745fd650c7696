"""The keys of a dataset: which files hold its records and what their columns mean."""

import re
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, model_validator

from catchrate.errors import suggest
from catchrate.spec.base import Expression, Section, Text, Texts, as_list, shorthand_for

ColumnType = Literal["text", "number", "date", "excel_date", "time", "duration"]


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f"'{name}' is not a time zone. {suggest(name, sorted(available_timezones()))}") from None
    return name


def _variable_name(name: str) -> str:
    if not re.fullmatch("[A-Za-z_][A-Za-z0-9_]*", name):
        # It is not shown, as it may be the URL itself.
        raise ValueError(
            "give the name of an environment variable, such as LOGBOOK_URL, and set that to the URL. A spec is no "
            "place for a password. A SQLite, DuckDB or Access file goes under `path`"
        )
    return name


class ReadOptions(Section):
    """These keys may stand on a dataset, on one of its tables, or on one file; the nearest wins."""

    missing: Texts | dict[Text, Texts] | None = None
    """Codes for a missing value beside the usual ones: a list for all columns, or a list for each column."""
    not_missing: Texts | dict[Text, Texts] | None = None
    """Usual codes for a missing value, such as NA or '.', that are real values here: a list, or one for each column."""
    time_zone: Annotated[Text, AfterValidator(_known_zone)] | None = None
    """The zone, such as America/Chicago, in which a file's instants are read as local times."""
    date_order: Literal["day_first", "month_first"] | None = None
    """How to read a date such as 3/4/2003."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark, for a file that leaves it ambiguous."""
    encoding: Text | None = None
    """A text file's encoding, when it is not UTF-8, UTF-16 or Windows-1252."""
    types: dict[Text, ColumnType] | None = None
    """A column's type, where its values and its use do not settle it."""
    rename: dict[Text, Text] | None = None
    """Header in the file → the name that the spec uses."""
    sheet: Text | None = None
    """The worksheet of an Excel workbook."""
    table: Text | None = None
    """The table or view of a database, the data frame of an .RData file, or the member of a zip archive."""


class File(ReadOptions):
    path: Text | None = None
    """A file or a glob, relative to the spec file."""
    ref: Text | None = None
    """Or the name of a dbt model of your own, which is then built first."""
    database: Annotated[Text, AfterValidator(_variable_name)] | None = None
    """Or the name of an environment variable that holds a database's URL, with `table` or `query`."""
    query: Text | None = None
    """A select statement in the database's own SQL, in place of `table`."""
    constants: dict[Text, Text] = {}
    """Columns to add, with one value for the whole file, such as the survey's name."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if sum(map(bool, (self.path, self.ref, self.database))) != 1:
            raise ValueError("give either `path` or `ref` or `database`")
        if self.path and re.match(r"[\w+]{2,}://[^/]*@", self.path):
            raise ValueError("a database's URL belongs in an environment variable: write {database: NAME, table: t}")
        if self.query and not self.database:
            raise ValueError("`query` needs `database`. Of a file, read a `table`, which may be a view")
        if self.query and self.table:
            raise ValueError("give either `table` or `query`")
        return self


FileEntry = Annotated[File, shorthand_for("path", File)]
Files = Annotated[list[FileEntry], BeforeValidator(as_list, json_schema_input_type=list[FileEntry] | FileEntry)]


class Range(Section):
    value: Expression
    """What must lie in the range."""
    at_least: Text
    """The look-up column with the lower bound. A blank bound is open."""
    below: Text
    """The look-up column with the upper bound, which is not part of the range."""


class Lookup(ReadOptions):
    seed: Text | None = None
    """The name of a CSV file in seeds/."""
    files: Files = []
    """Or files, as for any table."""
    where: Expression | None = None
    """The rows that are read at all."""
    match: dict[Text, Expression] = {}
    """Look-up column → the expression that it must equal."""
    ranges: list[Range] = []
    """Ranges that must hold as well, such as a block's bounds."""
    take: dict[Text, Text] = Field(min_length=1)
    """New column → the look-up column that fills it."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if bool(self.seed) == bool(self.files):
            raise ValueError("give either `seed` or `files`")
        if not self.match and not self.ranges:
            raise ValueError("give `match`, `ranges` or both")
        return self


class Table(ReadOptions):
    files: Files = Field(min_length=1)
    """Files, stacked by column name."""
    where: Expression | None = None
    """The rows that are read at all, before any check. The rest are counted in input_files."""
    columns: dict[Text, Expression] = {}
    """New column → expression."""
    lookups: dict[Text, Lookup] = {}
    """Tables that add columns, joined by key, month or position."""


class Units(Table):
    key: Texts = []
    """The columns that identify a unit, derived ones too. Without it each row is a unit, and nothing can be joined."""
    collapse_repeats: bool = False
    """Take rows that agree in every column the spec uses as one unit."""


class Catch(Table):
    species: Expression
    """The species column."""
    amount: Expression
    """The amount caught; 1 for a row per animal."""


class WideCatch(Section):
    wide: Texts = Field(min_length=1)
    """Columns of the units, or patterns such as "*_kg", that each hold one species' catch and are named after it."""
    blank: Literal["unknown", "zero"] = "unknown"
    """What an empty cell in them means."""


def _catch_form(value: object) -> str:
    return "wide form" if isinstance(value, WideCatch) or (isinstance(value, dict) and "wide" in value) else "long form"


CatchTable = Annotated[
    Annotated[Catch, Tag("long form")] | Annotated[WideCatch, Tag("wide form")], Discriminator(_catch_form)
]


class Lengths(Table):
    species: Expression | None = None
    """The species column, unless the table holds one species."""
    length: Expression
    """The length; blank for an animal that was not measured."""
    unit: Literal["mm", "cm", "m", "in"]
    """The unit of the lengths."""
    sex: Expression = "null"
    """M, F, male or female, in any case. Anything else is unsexed."""
    count: Expression = "1"
    """How many animals a row stands for."""
    bin_width: float | None = Field(None, gt=0)
    """The width of the length-frequency bins. Default: 100 mm, 10 cm, 0.1 m or 4 in."""
    age: Expression | None = None
    """The age in years; blank for an animal that was not aged."""


class Ages(Table):
    age: Expression
    """The age in years."""
    species: Expression | None = None
    """The species column, unless the table holds one species."""
    length: Expression = "null"
    """The length, which an age-length key needs."""
    unit: Literal["mm", "cm", "m", "in"] | None = None
    """The unit of the lengths. Default: that of `lengths`."""
    sex: Expression = "null"
    """M, F, male or female, in any case. Anything else is unsexed."""
    count: Expression = "1"
    """How many animals a row stands for."""


class Summary(Section):
    aggregate: Expression | None = None
    """An aggregate expression over a unit's rows, such as sum(hooks)."""
    distinct: Expression | None = None
    """The list of this expression's distinct values, for the single_value rule."""
    majority: Expression | None = None
    """The value that makes up more than half of the unit."""
    weight: Expression = "1"
    """What `majority` counts, such as hooks."""
    otherwise: Text | None = None
    """The value when nothing has a majority. Default: missing."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if sum(form is not None for form in (self.aggregate, self.distinct, self.majority)) != 1:
            raise ValueError("give one of `aggregate`, `distinct` and `majority`")
        return self


class Details(Table):
    summaries: dict[Text, Annotated[Summary, shorthand_for("aggregate", Summary)]] = Field(min_length=1)
    """New column of the units → how it sums up the unit's rows."""


class Position(Section):
    latitude: Expression | None = None
    """Degrees north."""
    longitude: Expression | None = None
    """Degrees east; west is negative."""
    x: Expression | None = None
    """Projected kilometres east, which a spatial model then uses."""
    y: Expression | None = None
    """Projected kilometres north."""
    cell_degrees: float | None = Field(default=None, gt=0, le=30)
    """The size of a map cell. Default: chosen from the area fished."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if bool(self.latitude) != bool(self.longitude) or bool(self.x) != bool(self.y):
            raise ValueError("give both `latitude` and `longitude`, or both `x` and `y`")
        return self


class Allocation(Section):
    unclassified: Texts = Field(min_length=1)
    """The species names under which unidentified landings are reported."""
    among: Text
    """The species group of all identified landings that they could be."""
    to: Text
    """The species group that receives its share of them. seeds/species_shares.csv splits it by species."""
    by: Expression = "'all'"
    """The area within which that share is measured."""
    where: Expression = "true"
    """The units that set the share and are allocated."""


class Dataset(ReadOptions):
    description: Text | None = None
    """A line for the report."""
    simulated: bool = False
    """Label every result from this dataset as simulated."""
    kind: Literal["fishery", "survey"] = "fishery"
    """Fishery data are confidential: vessels get pseudonyms, and map cells need `min_vessels`."""
    min_vessels: int = Field(3, ge=3)
    """The fewest vessels in a map cell of fishery data."""
    units: Units
    """The effort records: one row for each trip, set or tow."""
    catch: CatchTable | None = None
    """A long catch table, joined on the units' key; or the units' own columns, one for each species."""
    lengths: Lengths | None = None
    """A table of animals, joined on the units' key."""
    ages: Ages | None = None
    """A table of aged animals, if `lengths.age` does not have them. They are not added to the lengths."""
    details: dict[Text, Details] = {}
    """Tables with several rows for a unit, such as gears, areas or baits."""
    year: Expression
    """The year."""
    effort: Expression
    """The effort; CPUE is catch divided by this."""
    date: Expression | None = None
    """The unit's date, which is then checked."""
    month: Expression | None = None
    """The month of the year, from 1 to 12, for an index by quarter or month. Default: that of `date`."""
    vessel: Expression | None = None
    """The vessel. Default: a column with a name such as vessel, vessel_id or vessel_name."""
    position: Position | None = None
    """Where the unit was fished. Default: columns with names such as latitude and longitude."""
    allocation: Allocation | None = None
    """How unclassified landings are shared out among species."""
    quarantine: float = Field(0, ge=0, lt=1)
    """The share of a table's rows, such as 0.001, that may be unreadable. They are set aside with their units."""
    publish_records: bool = True
    """Whether the warehouse gets its units in schema `records`. Switch it off for a very large study."""
    unit_name: Text | None = None
    """What the report calls a unit: trip, set, tow. Default: the one of those that the key or a file is named after."""
    catch_unit: Text = "catch"
    """The catch's unit, for axes: pounds, sharks."""
    effort_unit: Text = "unit of effort"
    """The effort's unit, for axes: hook, 100 hook-hours."""

    @property
    def all_files(self) -> list[File]:
        roles = (self.units, self.catch, self.lengths, self.ages, *self.details.values())
        tables = [table for table in roles if isinstance(table, Table)]
        return [file for table in tables for part in (table, *table.lookups.values()) for file in part.files]

    @property
    def has_ages(self) -> bool:
        return bool(self.ages or (self.lengths and self.lengths.age))

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.allocation and not self.catch:
            raise ValueError("`allocation` needs a `catch` table")
        if self.ages and (self.lengths is None or self.lengths.age):
            raise ValueError("`ages` needs a `lengths` table that has no `age` of its own")
        joined = {"catch": isinstance(self.catch, Catch), "lengths": self.lengths, "details": self.details}
        for key, is_joined in (joined | {"units.collapse_repeats": self.units.collapse_repeats}).items():
            if is_joined and not self.units.key:
                raise ValueError(f"`{key}` needs `units.key`, the columns that identify a trip, set or tow")
        return self
