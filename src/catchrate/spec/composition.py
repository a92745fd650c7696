"""The keys of the length and age compositions that go with an index."""

from typing import Literal, Self

from pydantic import ConfigDict, Field, model_validator

from catchrate.spec.base import Expression, Section

MOST_BINS = 1000


class LengthBins(Section):
    model_config = ConfigDict(serialize_by_alias=True)

    first: float | None = Field(default=None, alias="from", ge=0)
    """The lower edge of the first bin, which also takes all shorter animals. Default: from the data."""
    last: float | None = Field(default=None, alias="to", ge=0)
    """The lower edge of the last bin, which takes all longer animals. Default: from the data."""
    by: float | None = Field(default=None, gt=0)
    """The bins' width, in the lengths' unit. Default: `bin_width`, or one that gives up to 40 bins."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.first is None or self.last is None:
            return self
        if self.first >= self.last:
            raise ValueError("`to` must be above `from`")
        if self.by is None:
            raise ValueError("give `by` as well, the bins' width")
        n_steps = (self.last - self.first) / self.by
        if abs(n_steps - round(n_steps)) > 1e-6:
            raise ValueError("`to` is the last bin's lower edge, so it must be `from` plus a whole number of `by`")
        if n_steps >= MOST_BINS:
            raise ValueError(f"that is over {MOST_BINS:,} bins. Make `by` wider")
        return self


class AgeBins(Section):
    model_config = ConfigDict(serialize_by_alias=True)

    first: int | None = Field(default=None, alias="from", ge=0, lt=MOST_BINS)
    """The first age, which also takes all younger animals. Default: the youngest."""
    last: int | None = Field(default=None, alias="to", ge=0, lt=MOST_BINS)
    """The last age, which takes all older animals. Default: the oldest."""
    method: Literal["key", "direct"] = "key"
    """Apply an age-length key to the lengths, or raise the aged animals as the measured ones are."""
    gaps: Literal["borrowed", "unassigned"] = "borrowed"
    """A length with no aged animal of its sex takes the nearest length's ages, or gets no age."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.first is not None and self.last is not None and self.first >= self.last:
            raise ValueError("`to` must be above `from`")
        return self


class SampleSize(Section):
    per_unit: float | None = Field(default=None, gt=0)
    """This many for each unit with a sample, but no more than its animals. Without it, a bootstrap."""
    replicates: int = Field(default=500, ge=20, le=100_000)
    """Of the bootstrap, which draws units and then animals."""
    within_strata: bool = True
    """Draw the units within their strata."""
    seed: int = Field(default=1, ge=0)
    """The same seed gives the same sample sizes."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.per_unit and (self.replicates, self.within_strata, self.seed) != (500, True, 1):
            raise ValueError("give either `per_unit`, or the bootstrap's keys")
        return self


class Composition(Section):
    lengths: LengthBins = LengthBins()
    """The length bins."""
    ages: AgeBins | None = None
    """The ages, and how they are found. Default: by a key, if the dataset has ages."""
    number: Expression | None = None
    """The animals that a unit caught: on the units, or on the catch table's rows. Default: the index's catch."""
    unmeasured: Literal["like_the_stratum", "like_the_average_unit", "ignored"] = "like_the_stratum"
    """What a unit with a catch but no measured animal is taken to hold."""
    sample_size: SampleSize = SampleSize()
    """How the input sample sizes are found."""
