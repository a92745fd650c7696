"""An index as the plan holds it. The macros read these records as JSON."""

from dataclasses import dataclass, field
from typing import Literal

from catchrate.findings.finding import Finding
from catchrate.planning.planned_dataset import InputFile, RawTable, Sql
from catchrate.spec.composition import Composition
from catchrate.spec.filters import Filter
from catchrate.spec.index import Subset, TripLimit
from catchrate.spec.model import Period, Strata, Targeting


@dataclass(frozen=True)
class PlannedExpression:
    sql: Sql
    names_vessel: bool
    definition: str
    """As the report shows it."""


@dataclass(frozen=True)
class PlannedVariable(PlannedExpression):
    name: str
    periods: list[str] | None


@dataclass(frozen=True)
class Group:
    label: str
    members: list[str] | None = None
    min: float | None = None
    max: float | None = None


@dataclass(frozen=True)
class PlannedFactor(PlannedVariable):
    levels: list[str]
    """In order, when the spec settles them."""
    breaks: list[float] | None
    groups: list[Group]
    form: str | None
    day: tuple[str, str]
    unknown: str | None
    drops_levels: bool
    is_vessel: bool
    is_named: bool = False
    """Whether the spec or a grid refers to its levels, so that they keep their names."""


@dataclass(frozen=True)
class PlannedWeights(PlannedExpression):
    areas: dict[str, float]


@dataclass(frozen=True)
class PlannedGrid(RawTable):
    position: tuple[Sql, Sql]
    area: Sql
    year: Sql | None
    region: Sql | None
    variables: list[str]
    """The factors and covariates that its columns can give."""


@dataclass(frozen=True)
class PlannedSpatial:
    is_geographic: bool
    position: tuple[Sql, Sql]
    """Of the units, eastward first."""
    region: Sql | None
    """On the units, when no grid is given."""
    grid: PlannedGrid | None = None
    vertices: Sql | None = None
    triangles: Sql | None = None
    """These two are whole queries."""
    boundary: Sql | None = None
    """And so is this."""
    files: list[InputFile] = field(default_factory=list)


@dataclass(frozen=True)
class ExclusionRule:
    """One way in which a unit can leave an index."""

    stage: Literal["filter", "missing", "subset", "level"]
    name: str
    definition: str
    number: int = 0
    filter: Filter | None = None
    """With its expressions as SQL."""
    chooses_years: bool = False
    column: str | None = None
    """The column of int_index_units that it looks at."""
    needs_above_zero: bool = False
    periods: list[str] | None = None


@dataclass(frozen=True)
class IndexPlan:
    id: str
    dataset: str
    description: str | None
    species: list[str]
    species_group: str | None
    catch: PlannedExpression | None
    life_stages: list[str]
    raise_to_catch: bool
    count_noise: float | None
    time_step: str
    step: Sql | None
    """Of a unit within its year, for an index by quarter or month."""
    periods: dict[str, Period]
    strata: Strata | None
    family: str
    targeting: Targeting | None
    """Its term is the first factor, or the first covariate."""
    subset: Subset | None
    factors: list[PlannedFactor]
    covariates: list[PlannedVariable]
    weights: PlannedWeights | None
    needs_vessel: bool
    spatial: PlannedSpatial | None
    trip_limit: TripLimit | None
    compare_with: list[str]
    findings: list[Finding]
    rules: list[ExclusionRule] = field(default_factory=list)
    composition: Composition | None = None
    """With its `number` as SQL, and its `ages` if the dataset has any."""
    is_number_of_catch_rows: bool = False
    asks_for_ages: bool = False
    entry: str | None = None
    """The entry whose `for_each` made it."""
    for_each_values: dict[str, str] = field(default_factory=dict)
