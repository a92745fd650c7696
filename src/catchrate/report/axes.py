"""Chart axes: their range, ticks and labels."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from math import ceil, floor, inf, log10

MOST_LEVELS_DRAWN = 60


@dataclass
class Axis:
    """A number line, or positions 0, 1, 2... when there are `categories`. It grows to hold what is drawn."""

    label: str = ""
    categories: Sequence[str] | None = None
    from_zero: bool = False
    is_whole: bool = False
    padding: float = 0.04
    name_tick: Callable[[float], str] | None = None
    low: float = field(default=inf)
    high: float = field(default=-inf)

    def include(self, values: Iterable[float | None]) -> None:
        known = [value for value in values if value is not None]
        self.low, self.high = min([self.low, *known]), max([self.high, *known])

    def limits(self) -> tuple[float, float]:
        if self.categories is not None:
            return -0.5, max(len(self.categories), 1) - 0.5
        low, high = (self.low, self.high) if self.low <= self.high else (0.0, 1.0)
        low = min(low, 0) if self.from_zero else low
        margin = (high - low) * self.padding if high - low > 1e-9 * abs(high) else abs(high) * 0.1 or 1
        margin = max(margin, 0.4) if self.is_whole and high - low < 1e4 else margin
        margin = 0.6 if self.is_whole and high == low else margin
        return 0 if self.from_zero and low == 0 else low - margin, high + margin

    def ticks(self, most: int) -> list[tuple[float, str]]:
        most = max(most, 2)
        if self.categories is not None:
            every = ceil(len(self.categories) / most) or 1
            return [(i, _shortened(name)) for i, name in enumerate(self.categories) if i % every == 0]
        low, high = self.limits()
        rough = max((high - low) / most, 1 if self.is_whole else 1e-300)
        power = 10.0 ** floor(log10(rough))
        step = next(power * multiple for multiple in (1, 2, 5, 10) if power * multiple >= rough)
        values = [number * step for number in range(ceil(low / step - 1e-9), floor(high / step + 1e-9) + 1)]
        return [(value, (self.name_tick or tick_label)(value)) for value in values]


def tick_label(value: float) -> str:
    for size, suffix in ((1e9, "G"), (1e6, "M")):
        if abs(value) >= size:
            return f"{value / size:.6g}{suffix}"
    return (f"{value:,.0f}" if abs(value) >= 10_000 else f"{value + 0:.6g}").replace("-", "−")


def _shortened(name: str, most: int = 28) -> str:
    return name if len(name) <= most else name[: most - 1] + "…"


def year_axis() -> Axis:
    return Axis("Year", is_whole=True, padding=0.02)
