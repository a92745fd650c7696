"""The units that an index is fitted to."""

from dataclasses import dataclass

import numpy as np

from catchrate.stats.design.domain import Domain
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
    position: Array | None = None
    region: Array | None = None
    domain: Domain | None = None
    stratum_means: dict[str, Array] | None = None
    """For a design-based index, the columns of int_stratum_means."""
    stratum_areas: dict[str, float] | None = None
    """What `strata.area` gives for each level. NaN where that is not one number above zero."""
    mean_length: Array | None = None
    """Of each unit's measured animals, for a composition that takes its strata from the model."""
    n_measured: Array | None = None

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
        optional = (self.vessel, self.survey, self.position, self.region)
        vessel, survey, position, region = (None if values is None else values[rows] for values in optional)
        catch, effort, weight, unit_id = (column[rows] for column in columns)
        frame = self.frame.take(rows)
        whole = self.domain, self.stratum_means, self.stratum_areas
        samples = (None if values is None else values[rows] for values in (self.mean_length, self.n_measured))
        return Records(frame, catch, effort, weight, unit_id, vessel, survey, position, region, *whole, *samples)

    def without(self, rows: Array) -> "Records":
        return self.take(np.delete(np.arange(len(self)), rows))

    def where(self, keep: Array) -> "Records":
        return self if keep.all() else self.take(keep.nonzero()[0])
