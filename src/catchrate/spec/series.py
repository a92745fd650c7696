"""The keys of an index that is not fitted to records: one published elsewhere, or a combination of others."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from catchrate.spec.base import Expression, Section, Text, Texts, shorthand_for
from catchrate.spec.clock import STEPS_A_YEAR, Clock
from catchrate.spec.dataset import Table
from catchrate.spec.export import Export
from catchrate.spec.model import checked_acceptances

KEYS = ("given", "combine")


class Given(Table):
    year: Expression
    """The year."""
    step: Expression | None = None
    """The quarter or month, with `time_step`."""
    value: Expression
    """The index. A row in which it is blank is passed over."""
    cv: Expression | None = None
    """Its CV, as a fraction."""
    log_se: Expression | None = None
    """Or its standard error on the log scale."""
    simulated: bool = False
    """Label every result from this series as simulated."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.cv is None) == (self.log_se is None):
            raise ValueError("give either `cv` or `log_se`. For a series published with neither, assume one: `cv: 0.2`")
        return self


class Combine(Section):
    of: Texts = Field(min_length=1)
    """The indices to combine, fitted or given. An entry with `for_each` stands for all its indices."""


class Series(Section):
    given: Given | None = None
    """An index that was published elsewhere."""
    combine: Annotated[Combine, shorthand_for("of", Combine)] | None = None
    """Or Conn's (2010) combination of other indices."""
    description: Text | None = None
    """A line for the report, such as the series' source."""
    time_step: Literal["year", "quarter", "month"] = "year"
    """How often a given index has a value. A combined one follows its inputs."""
    relative_to: Literal["mean", "maximum"] = "mean"
    """What the relative series are divided by."""
    compare_with: Texts = []
    """Other indices to overlay and correlate with this one."""
    export: Export = Export()
    """How the index is written for assessment models."""
    accept: Annotated[dict[Text, Text], BeforeValidator(checked_acceptances)] = {}
    """A finding's code → why it stands."""

    @property
    def clock(self) -> Clock:
        return Clock(STEPS_A_YEAR[self.time_step])

    @property
    def inputs(self) -> list[str]:
        return self.combine.of if self.combine else []

    @model_validator(mode="before")
    @classmethod
    def _has_one_source(cls, keys: object) -> object:
        if isinstance(keys, dict) and sum(keys.get(key) is not None for key in ("dataset", *KEYS)) != 1:
            raise ValueError("give one of `dataset`, `given` and `combine`")
        return keys

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.given and bool(self.given.step) != (self.time_step != "year"):
            raise ValueError("`given.step` and a `time_step` of quarter or month go together")
        if self.time_step != "year" and self.export.month != Export().month:
            raise ValueError("`export.month` is for an annual index: each step is exported at its own middle")
        return self
