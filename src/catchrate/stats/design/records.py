"""The units that an index is fitted to."""

from dataclasses import dataclass

import numpy as np

from catchrate.stats.design.frame import Array, Factor, Frame


@dataclass(frozen=True)
class Records:
    frame: Frame
    catch: Array
    effort: Array
    weight: Array
    unit_id: Array
    vessel: Array | None = None
    survey: Array | None = None
    """Under area weights, each unit's survey. Its `weight` is then that survey's area, or its share of it."""

    def __len__(self) -> int:
        return self.frame.size

    @property
    def year(self) -> Factor:
        return self.frame.factors["year"]

    @property
    def years(self) -> Array:
        """Each unit's year."""
        return np.asarray(self.year.levels[self.year.codes])

    @property
    def is_positive(self) -> Array:
        return self.catch > 0

    def take(self, rows: Array) -> "Records":
        columns = (self.catch, self.effort, self.weight, self.unit_id)
        vessel, survey = (None if codes is None else codes[rows] for codes in (self.vessel, self.survey))
        catch, effort, weight, unit_id = (column[rows] for column in columns)
        return Records(self.frame.take(rows), catch, effort, weight, unit_id, vessel, survey)

    def where(self, keep: Array) -> "Records":
        return self if keep.all() else self.take(keep.nonzero()[0])
