"""How an index is written for assessment models."""

from typing import Self

from pydantic import Field, model_validator

from catchrate.spec.base import Section


class Export(Section):
    fleet: int | None = Field(default=None, ge=1)
    """The Stock Synthesis fleet number, in all the index's files. Default: the first that no other index has."""
    month: float = Field(default=7, ge=1, lt=13)
    """When in the year the index applies."""
    first_year: int | None = Field(default=None, ge=0, le=2200)
    """The first year of the catch series, at which the JABBA files start. Default: the first year of any index."""
    last_year: int | None = Field(default=None, ge=0, le=2200)
    """The last year of the catch series, at which the JABBA files end. Default: the last year of any index."""
    unsampled_years: bool = False
    """Also write the years of spatial.extra_years, which have an index but no units."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.first_year is not None and self.last_year is not None and self.first_year > self.last_year:
            raise ValueError("`first_year` is after `last_year`; swap them")
        return self
