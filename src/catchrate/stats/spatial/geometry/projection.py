"""Latitude and longitude as kilometres on a plane."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from catchrate.stats.design.frame import Array


@dataclass(frozen=True)
class Projection:
    """Lambert's azimuthal equal-area projection, which keeps areas true and has no seam near its centre."""

    longitude: float
    latitude: float

    @classmethod
    def around(cls, degrees: Array) -> "Projection":
        """Centred on the points' mean direction, in whole degrees. Each row is a longitude and a latitude."""
        east, north = np.radians(degrees).T
        x, y, z = np.mean([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], axis=1)
        return cls(*(round(np.degrees(angle)) for angle in (np.arctan2(y, x), np.arctan2(z, np.hypot(x, y)))))

    @property
    def definition(self) -> str:
        return f"+proj=laea +lon_0={self.longitude} +lat_0={self.latitude} +ellps=WGS84 +units=km"

    @cached_property
    def _transform(self) -> Any:
        from pyproj import Proj

        return Proj(self.definition)

    def to_kilometres(self, degrees: Array) -> Array:
        return np.column_stack(self._transform(*np.ascontiguousarray(degrees.T)))

    def to_degrees(self, kilometres: Array) -> Array:
        return np.column_stack(self._transform(*np.ascontiguousarray(kilometres.T), inverse=True))
