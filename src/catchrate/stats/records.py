"""The units that an index is fitted to."""

from dataclasses import dataclass

from catchrate.stats.frame import Array, Factor, Frame


@dataclass(frozen=True)
class Records:
    frame: Frame
    catch: Array
    effort: Array
    weight: Array
    unit_id: Array
    vessel: Array | None = None

    def __len__(self) -> int:
        return self.frame.size

    @property
    def year(self) -> Factor:
        return self.frame.factors["year"]

    @property
    def is_positive(self) -> Array:
        return self.catch > 0

    def take(self, rows: Array) -> "Records":
        vessel = None if self.vessel is None else self.vessel[rows]
        return Records(
            self.frame.take(rows), self.catch[rows], self.effort[rows], self.weight[rows], self.unit_id[rows], vessel
        )

    def where(self, keep: Array) -> "Records":
        return self if keep.all() else self.take(keep.nonzero()[0])
