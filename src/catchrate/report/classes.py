"""Amounts as a few shades, with round numbers between them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from catchrate.report.axes import tick_label
from catchrate.report.chart import Key
from catchrate.report.palette import shade
from catchrate.stats.design.frame import Array

MOST_BREAKS = 6
NOTHING = "#b8bec6"


@dataclass(frozen=True)
class Classes:
    breaks: Sequence[float]
    colours: Sequence[str]
    """One more than there are breaks. A value equal to a break goes up."""
    has_zeros: bool = False

    @classmethod
    def of(cls, amounts: Sequence[float] | Array) -> "Classes":
        """Evenly spaced on a log scale. One huge haul must not leave every other cell the same shade."""
        values = np.asarray(amounts, dtype=float)
        low, high = np.quantile(values[values > 0], [0.03, 0.97]) if (values > 0).any() else (1, 1)
        low = max(low, high / 10**MOST_BREAKS)
        powers = range(int(np.floor(np.log10(low))), int(np.log10(high)) + 2)
        for multiples in ((1, 1.5, 2, 3, 4, 5, 6, 8), (1, 2, 5), (1, 3), (1,)):
            numbers = [float(f"{multiple}e{power}") for power in powers for multiple in multiples]
            breaks = [n for n in numbers if low < n <= high and (n % 1 == 0 or (values % 1).any())]
            if len(breaks) <= MOST_BREAKS:
                break
        return cls(breaks, [shade(i / max(len(breaks), 1)) for i in range(len(breaks) + 1)], bool((values == 0).any()))

    def numbers(self, values: Sequence[float] | Array) -> Array:
        """Places in `palette`."""
        found = np.searchsorted(self.breaks, values, side="right")
        return np.where(self.has_zeros & (np.asarray(values) == 0), len(self.colours), found)

    @property
    def palette(self) -> list[str]:
        return [*self.colours, NOTHING]

    def fills(self, values: Sequence[float]) -> list[str]:
        return [self.palette[number] for number in self.numbers(values)]

    def legend(self, heading: str) -> list[Key]:
        edges = [tick_label(value) for value in self.breaks]
        labels = [f"under {edges[0]}", *map(" to ".join, pairwise(edges)), f"{edges[-1]} or more"] if edges else ["any"]
        keys = [Key(label, colour, shape="patch") for label, colour in zip(labels, self.colours, strict=True)]
        return [Key(f"{heading}:", "", shape="heading"), *[Key("none", NOTHING, shape="patch")] * self.has_zeros, *keys]
