"""The unknowns that are integrated out, as independent blocks, each with a precision Λ ⊗ Q in time and in space."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from catchrate.spec.clock import Clock
from catchrate.stats.design.frame import Array
from catchrate.stats.spatial.geometry.matern import Elements

ANISOTROPY = ("h1", "h2")
RANGES = ("range", "spatiotemporal_range")
SHARED, YEARLY, VARYING, YEAR_WALK = "spatial_sd", "spatiotemporal_sd", "varying_sd", "year_sd"
FIELDS = (SHARED, YEARLY, VARYING)
# Up to this many vertices in use, chained years are soonest solved as dense blocks: without shared fields, and with.
MOST_CONDENSED = (500, 350)


class Name(NamedTuple):
    """Of a parameter. `owner` numbers its predictor, or for `sd` its random term."""

    kind: str
    owner: int = 0
    covariate: str = ""


@dataclass(frozen=True)
class Fields:
    """Those that one predictor has."""

    has_shared: bool
    yearly: str
    varying: tuple[str, ...] = ()
    share_range: bool = True
    has_year_walk: bool = False

    def sds(self, p: int) -> list[Name]:
        both = [Name(SHARED, p)] * self.has_shared + [Name(YEARLY, p)] * (self.yearly != "none")
        return both + [Name(VARYING, p, covariate) for covariate in self.varying]

    def range_of(self, sd: Name) -> Name:
        is_own = sd.kind == YEARLY and not self.share_range and (self.has_shared or bool(self.varying))
        return Name(RANGES[is_own], sd.owner)

    def parameters(self, p: int) -> list[Name]:
        ranges = sorted({self.range_of(sd) for sd in self.sds(p)})
        others = [Name("rho", p)] * (self.yearly == "ar1") + [Name(YEAR_WALK, p)] * self.has_year_walk
        return [*ranges, *self.sds(p), *others]


@dataclass(frozen=True)
class Block:
    """Its unknowns are ordered by step, and then by vertex or level."""

    sd: Name
    start: int
    width: int
    range: Name | None = None
    """None for independent effects."""
    kind: str = "none"
    gaps: Array = field(default_factory=lambda: np.empty(0))
    first_step: Name | None = None
    """The SD of a shared field that only widens a walk's first step, and so needs no unknowns."""

    @property
    def n_steps(self) -> int:
        return len(self.gaps) + 1

    @property
    def span(self) -> slice:
        return slice(self.start, self.start + self.n_steps * self.width)

    @property
    def is_chained(self) -> bool:
        return self.kind in ("ar1", "random_walk")

    @property
    def in_time(self) -> list[Name]:
        """The parameters of Λ."""
        return [self.sd, *[Name("rho", self.sd.owner)] * (self.kind == "ar1"), *filter(None, [self.first_step])]

    @cached_property
    def time_pattern(self) -> tuple[Array, ...]:
        """Where the lower triangle of Λ can be nonzero."""
        return np.nonzero(np.eye(self.n_steps) + self.is_chained * np.eye(self.n_steps, k=-1))

    def time_precision(self, values: Mapping[Name, complex]) -> Array:
        """Λ = B' diag(1/v) B, where B turns the steps into independent innovations with variances v."""
        carried = np.zeros(len(self.gaps))
        variances = np.full(self.n_steps, np.exp(2 * values[self.sd]), dtype=complex)
        if self.kind == "ar1":
            carried = np.tanh(complex(values[Name("rho", self.sd.owner)]) / 2) ** self.gaps
            variances[1:] *= 1 - carried**2
        elif self.kind == "random_walk":
            carried = np.ones(len(self.gaps))
            variances[1:] *= self.gaps
            variances[0] += np.exp(2 * values[self.first_step]) if self.first_step else 0
        innovations = np.eye(self.n_steps) - np.diag(carried, -1)
        return np.asarray(innovations.T @ (innovations / variances[:, None]))


@dataclass(frozen=True)
class Layout:
    """Each predictor's fields and walk, and then the random terms."""

    fields: Sequence[Fields]
    times: Array
    """The years that have unknowns, or the codes of finer steps. Those between them are integrated out."""
    clock: Clock
    elements: Elements
    term_widths: Sequence[int]

    @property
    def gaps(self) -> Array:
        return np.diff(self.clock.count(self.times))

    @property
    def is_chained(self) -> bool:
        return any(each.yearly in ("ar1", "random_walk") for each in self.fields)

    @cached_property
    def is_condensed(self) -> bool:
        has_shared = any(each.varying or (each.has_shared and not _is_absorbed(each)) for each in self.fields)
        return self.is_chained and self.elements.n_used <= MOST_CONDENSED[has_shared]

    @cached_property
    def blocks(self) -> list[Block]:
        return list(self._blocks())

    def _blocks(self) -> Iterator[Block]:
        n, start = self.elements.n_used if self.is_condensed else self.elements.size, 0
        for p, its in enumerate(self.fields):
            for sd in its.sds(p):
                if sd.kind == YEARLY:
                    first_step = Name(SHARED, p) if _is_absorbed(its) else None
                    yield Block(sd, start, n, its.range_of(sd), its.yearly, self.gaps, first_step)
                    start += n * len(self.times)
                elif not (sd.kind == SHARED and _is_absorbed(its)):
                    yield Block(sd, start, n, its.range_of(sd))
                    start += n
            if its.has_year_walk:
                yield Block(Name(YEAR_WALK, p), start, 1, None, "random_walk", self.gaps)
                start += len(self.times)
        for k, width in enumerate(self.term_widths):
            yield Block(Name("sd", k), start, width)
            start += width

    @property
    def size(self) -> int:
        return self.blocks[-1].span.stop if self.blocks else 0

    @property
    def terms(self) -> list[Block]:
        return [block for block in self.blocks if block.sd.kind == "sd"]

    def of_predictor(self, p: int) -> list[Block]:
        return [block for block in self.blocks if block.sd.kind != "sd" and block.sd.owner == p]


def _is_absorbed(fields: Fields) -> bool:
    return fields.has_shared and fields.yearly == "random_walk" and fields.share_range
