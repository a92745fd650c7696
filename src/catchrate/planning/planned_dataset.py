"""A dataset as the plan holds it. The macros read these records as JSON. Fields of type Sql are ready for a query."""

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field, JsonValue

from catchrate.findings.finding import Finding

Sql = str


@dataclass(frozen=True)
class DerivedColumn:
    name: str
    sql: Sql
    kind: Literal["column"] = "column"


@dataclass(frozen=True)
class LookedUp:
    name: str
    relation: Sql
    probes: list[Sql]
    """What must equal each `match` column, then what must lie in each of the `ranges`."""
    match: list[str]
    ranges: list[tuple[str, str]]
    take: dict[str, str]
    kind: Literal["lookup"] = "lookup"


AddedColumns = Annotated[DerivedColumn | LookedUp, Field(discriminator="kind")]


@dataclass(frozen=True)
class RawTable:
    relation: Sql
    steps: list[AddedColumns]


@dataclass(frozen=True)
class UnitsTable(RawTable):
    key_steps: list[AddedColumns]
    """Those that the key needs, which come before anything is joined on it."""


@dataclass(frozen=True)
class LongCatch(RawTable):
    species: Sql
    amount: Sql


@dataclass(frozen=True)
class WideCatch:
    wide: dict[str, Sql]
    """Species → its amount."""
    blank: str


@dataclass(frozen=True)
class LengthsTable(RawTable):
    species: Sql | None
    length: Sql
    sex: Sql
    count: Sql
    unit: str
    millimetres: float
    bin_width: float
    age: Sql | None = None


@dataclass(frozen=True)
class PlannedSummary:
    name: str
    form: str
    sql: Sql
    weight: Sql
    otherwise: str | None


@dataclass(frozen=True)
class DetailsTable(RawTable):
    name: str
    summaries: list[PlannedSummary]


@dataclass(frozen=True)
class PlannedPosition:
    latitude: Sql
    longitude: Sql
    cell_degrees: float | None
    is_declared: bool


@dataclass(frozen=True)
class PlannedAllocation:
    unclassified: list[str]
    among: str
    to: str
    by: Sql
    where: Sql


@dataclass(frozen=True)
class InputFile:
    role: str
    file: str
    format: str
    n_rows: int
    n_rows_left_out: int
    sha256: str
    notes: str | None
    findings: list[Finding]
    n_rows_blank: int = 0
    """Of those left out, the rows in which a blank left `where` unknown."""
    n_rows_set_aside: int = 0
    """By the quarantine: the unreadable rows, and the others of their units. They are not in `n_rows`."""


@dataclass(frozen=True)
class DatasetPlan:
    name: str
    description: str | None
    simulated: bool
    kind: str
    min_vessels: int
    unit_name: str
    catch_unit: str
    effort_unit: str
    publish_records: bool
    key: list[str]
    has_vessel_in_key: bool
    collapse_repeats: bool
    year: Sql
    effort: Sql
    date: Sql | None
    vessel: Sql | None
    position: PlannedPosition | None
    projected: tuple[Sql, Sql] | None
    allocation: PlannedAllocation | None
    units: UnitsTable
    catch: LongCatch | WideCatch | None
    lengths: LengthsTable | None
    details: list[DetailsTable]
    columns: list[str]
    """Of the units, with those that the spec adds."""
    files: list[InputFile]
    findings: list[Finding]
    spec: dict[str, JsonValue]
    """As the run history stores it."""
    ages: LengthsTable | None = None
    """The table that has them, which may be that of the lengths."""
