"""The keys of an index that say which units it uses, and the spec file that holds it."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, ConfigDict, Discriminator, Field, Tag, model_validator

from catchrate.spec.base import Expression, Section, Text, Texts, shorthand_for
from catchrate.spec.composition import Composition
from catchrate.spec.dataset import Dataset
from catchrate.spec.export import Export
from catchrate.spec.filters import Filter
from catchrate.spec.model import ModelFactor, ModelSpec
from catchrate.spec.series import KEYS, Series


class Span(Section):
    min: float
    """The lowest value in the group."""
    max: float
    """The highest value in the group."""


class Factor(ModelFactor):
    breaks: list[float] | None = Field(None, min_length=1)
    """Cut a number into bins. A value equal to a break goes to the upper bin."""
    labels: Texts | None = None
    """A name for each bin: one more than there are breaks."""
    groups: dict[Text, Span | Texts] | None = None
    """Level → the values, or the span of values, that it holds."""
    form: Literal["season", "time_of_day"] | None = None
    """Quarters of the year from a date, or day and night from a time."""
    day: tuple[Annotated[str, Field(pattern=r"^\d\d?:\d\d$")], Annotated[str, Field(pattern=r"^\d\d?:\d\d$")]] = (
        "05:01",
        "18:00",
    )
    """The first and last minute of the day, for time_of_day."""
    unknown: Text | None = None
    """The level of units with no value. Without it they leave the index."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if sum(form is not None for form in (self.breaks, self.groups, self.form)) > 1:
            raise ValueError("give only one of `breaks`, `groups` and `form`")
        if any(low >= high for low, high in pairwise(self.breaks or [])):
            raise ValueError("`breaks` must increase")
        if self.labels is not None and (not self.breaks or len(self.labels) != len(self.breaks) + 1):
            raise ValueError("`labels` needs `breaks`, and one more label than there are breaks")
        self._check_groups_are_disjoint()
        return self

    def _check_groups_are_disjoint(self) -> None:
        groups = (self.groups or {}).values()
        values = [value.lower() for group in groups if isinstance(group, list) for value in set(group)]
        spans = [(group.min, group.max) for group in groups if isinstance(group, Span)]
        spans += [(float(value), float(value)) for value in values if value.lstrip("-").replace(".", "", 1).isdigit()]
        if len(set(values)) < len(values) or any(a[1] >= b[0] for a, b in pairwise(sorted(spans))):
            raise ValueError("`groups` overlap: a value may belong to one group only")


class Subset(Section):
    method: Literal["stephens_maccall", "top_vessels", "core_fleet"]
    """Keep units by their species composition, their vessel's catch rate, or its time in the fishery."""
    min_occurrence: float = Field(0.01, ge=0, le=1)
    """The share of filtered units on which a species must occur to be a predictor."""
    threshold: Literal["min_errors", "balanced"] = "min_errors"
    """Minimise the sum of false positives and false negatives, or their difference."""
    keep_positives: bool = False
    """Also keep every unit that caught the target."""
    species_group: Text | None = None
    """Whose CPUE ranks the vessels. Default: the index's own catch."""
    percentile: float = Field(80, gt=0, lt=100)
    """Vessels above this percentile are kept."""
    min_units: int = Field(5, ge=1)
    """A core vessel has at least this many filtered units in a year..."""
    min_years: int = Field(3, ge=1)
    """...in each of at least this many years."""


class Weights(Section):
    method: Literal["expression", "area", "sample_size"] = "expression"
    """Prior weights from an expression, by area surveyed, or the same for every unit."""
    source: Expression | None = Field(None, alias="from")
    """The weight, or for `area` the survey that a unit belongs to."""
    areas: dict[Text, Annotated[float, Field(gt=0)]] = {}
    """Survey → the area that it covers."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.method != "sample_size" and self.source is None:
            raise ValueError("the key 'from' is required")
        if (self.method == "area") != bool(self.areas):
            raise ValueError("`method: area` and `areas` go together")
        return self


class TripLimit(Section):
    species_group: Text
    """The species under the trip limit."""
    share: float = Field(0.75, gt=0, le=1)
    """Count the units on which they make up less than this share of the landings."""


def _on_or_off(value: object) -> object:
    return {} if value is True else None if value is False else value


class Index(ModelSpec):
    dataset: Text
    """A dataset's name. An index that is not fitted to records has `given` or `combine` instead."""
    description: Text | None = None
    """A line for the report."""
    species: Texts = []
    """Species in the catch table, summed."""
    species_group: Text | None = None
    """A group from seeds/species_groups.csv, summed with any `species`."""
    catch: Expression | None = None
    """Or the catch as an expression on the units."""
    life_stages: Texts = []
    """Count only the animals of the lengths table in these stages of seeds/life_stages.csv."""
    raise_to_catch: bool = False
    """For subsampled lengths: the catch times the stages' share of the measured animals."""
    filters: dict[Text, Filter] = {}
    """Name → a condition that a unit must meet, or a named rule."""
    subset: Subset | None = None
    """How units in the species' habitat are chosen."""
    factors: Mapping[Text, Annotated[Factor, shorthand_for("from", Factor)]] = {}
    """Categorical terms, by name."""
    weights: Annotated[Weights, shorthand_for("from", Weights)] | None = None
    """Prior weights, scaled to mean 1 within each submodel and period."""
    trip_limit: TripLimit | None = None
    """Check whether a trip limit makes vessels change target."""
    composition: Annotated[
        Composition | None, BeforeValidator(_on_or_off, json_schema_input_type=Composition | bool | None)
    ] = None
    """The lengths and ages of the animals that the index counts. `true` takes the defaults."""
    compare_with: Texts = []
    """Other indices to overlay and correlate with this one."""
    export: Export = Export()
    """How the index is written for assessment models."""
    for_each: dict[Text, Annotated[Texts, Field(min_length=1)]] = {}
    """Make an index for each value of `species`, `species_group` or `catch`, or of a factor or a column.

    `all` in place of the list takes every species, or every level, that the records have."""

    @property
    def has_species(self) -> bool:
        return bool(self.species or self.species_group)

    @model_validator(mode="after")
    def _check_target(self) -> Self:
        if self.for_each:
            return self  # Each of its indices is checked in turn.
        if self.time_step != "year" and self.export.month != Export().month:
            raise ValueError("`export.month` is for an annual index: each step is exported at its own middle")
        if not self.has_species and self.catch is None:
            raise ValueError("give `species`, `species_group` or `catch`")
        if self.life_stages and not self.has_species:
            raise ValueError("`life_stages` needs `species`")
        if self.raise_to_catch and not self.life_stages:
            raise ValueError("`raise_to_catch` needs `life_stages`")
        return self


def _kind_of_index(value: object) -> str:
    is_series = isinstance(value, Series) or (
        isinstance(value, dict) and any(value.get(key) is not None for key in KEYS)
    )
    return "not fitted" if is_series else "fitted here"


AnyIndex = Annotated[
    Annotated[Index, Tag("fitted here")] | Annotated[Series, Tag("not fitted")], Discriminator(_kind_of_index)
]


class SpecFile(Section):
    """Datasets, and the abundance indices built from them."""

    model_config = ConfigDict(title="catchrate spec")

    datasets: dict[Text, Dataset] = {}
    """Sets of records, by name. An index may use a dataset from another spec file."""
    indices: dict[Text, AnyIndex] = {}
    """Abundance indices, by id."""
