"""A filter: a condition in SQL, or one of the named logbook rules."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from catchrate.errors import suggest
from catchrate.spec.base import Expression, Section, Text


class Condition(Section):
    rule: Literal["condition"]
    where: Expression
    """What a unit must meet. NULL fails."""


class SingleValue(Section):
    rule: Literal["single_value"]
    of: Expression
    """A list, such as a `distinct` summary of the gears or subregions of a trip."""
    equals: Text | None = None
    """What that one value must be, whatever its letter case."""


class ReportingLimit(Section):
    rule: Literal["reporting_limit"]
    landed: Expression
    """The landing date."""
    reported: Expression
    """The date on which the report came in."""
    days: int = Field(45, ge=0)
    """The last day after landing on which a report counts."""


class Limits(Section):
    rule: Literal["limits"]
    of: Expression
    """The value to limit."""
    min: float | None = None
    """The lowest value kept."""
    max: float | None = None
    """The highest value kept."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError("give `min`, `max` or both")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError("`min` is above `max`")
        return self


class Percentile(Section):
    rule: Literal["percentile"]
    of: Expression
    """The value to limit, at percentiles of all the dataset's units."""
    lower: float = Field(0, ge=0, lt=50)
    """The lowest percentile kept."""
    upper: float = Field(99.5, gt=50, le=100)
    """The highest percentile kept."""


class OpenSeason(Section):
    rule: Literal["open_season"]
    species_group: Text
    """Whose rows of seeds/closed_seasons.csv apply."""
    region: Expression | None = None
    """The unit's region, as that seed names it. Without this key, the closures of every region apply."""
    date: Expression
    """The unit's date."""


class Level(Section):
    rule: Literal["level"]
    of: Expression
    """A factor's name, or else an expression."""
    equals: Text
    """Its level or value, whatever the letter case."""


Rule = Level | Condition | SingleValue | ReportingLimit | Limits | Percentile | OpenSeason
RULE_NAMES = ("condition", "single_value", "reporting_limit", "limits", "percentile", "open_season", "level")


def _expand(value: Any) -> Any:
    if value is None:
        raise ValueError("it has no condition. Inside {...}, put quotes around one that holds a comma")
    if not isinstance(value, dict):
        return {"rule": "condition", "where": value}
    if value.get("rule") not in RULE_NAMES:
        raise ValueError(f"give a SQL condition, or a known `rule`. {suggest(str(value.get('rule', '')), RULE_NAMES)}")
    return value


Filter = Annotated[Rule, Field(discriminator="rule"), BeforeValidator(_expand, json_schema_input_type=Rule | str)]
