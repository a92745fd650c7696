"""The `spatial` block of fit_index, which has frames where a spec has files."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from catchrate.errors import InputError, SpecError
from catchrate.readers.frames import Columns
from catchrate.spec.model import ModelSpec
from catchrate.stats.design.domain import Domain, Grid
from catchrate.stats.design.frame import Array

AXES = ("x", "y", "longitude", "latitude")
# Stands for a frame while the keys are validated.
A_FRAME = "frame"


@dataclass(frozen=True)
class SpatialFrames:
    axes: list[str]
    """The columns that hold the position, eastward first."""
    is_geographic: bool
    frames: dict[str, pd.DataFrame]
    boundary: object = None
    """A file's path, GeoJSON as a mapping, or anything with `__geo_interface__`."""

    @classmethod
    def taken_from(cls, options: dict[str, Any]) -> "SpatialFrames | None":
        """Leaves `options` as a spec would have them."""
        named = {axis: options.pop(axis) for axis in AXES if axis in options}
        if not isinstance(options.get("spatial"), Mapping):
            if named:
                raise SpecError(f"fit_index: `{min(named)}` is for a spatial model. Add spatial={{}}.")
            return None
        spatial = options["spatial"] = dict(options["spatial"])
        named |= {axis: spatial.pop(axis) for axis in AXES if axis in spatial}
        if isinstance(spatial.get("grid"), pd.DataFrame):
            spatial["grid"] = {"files": spatial["grid"], "area": "area"}
        frames = {}
        for block, key in (("grid", "files"), ("mesh", "vertices"), ("mesh", "triangles")):
            if isinstance(spatial.get(block), Mapping) and key in spatial[block]:
                frames[key] = _as_frame(spatial[block][key], f"{block}.{key}")
                spatial[block] = {**spatial[block], key: A_FRAME}
        boundary = spatial["grid"].get("boundary") if isinstance(spatial.get("grid"), Mapping) else None
        if boundary is not None:
            spatial["grid"] = {**spatial["grid"], "boundary": A_FRAME}
        if named.keys() not in ({"x", "y"}, {"longitude", "latitude"}, set()):
            raise SpecError("fit_index: name the columns `x` and `y` (km), or `longitude` and `latitude`.")
        return cls([named[axis] for axis in AXES if axis in named] or ["x", "y"], "latitude" in named, frames, boundary)

    def position(self, columns: Columns) -> Array:
        position = np.column_stack([columns.numbers(axis, "covariate") for axis in self.axes])
        if self.is_geographic and (np.abs(position) > [360, 90]).any():
            raise InputError(f"Columns '{self.axes[0]}' and '{self.axes[1]}' must hold degrees.")
        return position

    def domain(self, spec: ModelSpec, year: str) -> Domain:
        vertices = triangles = None
        if "vertices" in self.frames:
            frame = self.frames["vertices"]
            vertices = (frame[self.axes] if set(self.axes) <= set(frame) else frame).to_numpy(float)
            triangles = self.frames["triangles"].to_numpy(float)
            if vertices.shape[1] != 2 or triangles.shape[1] not in (3, 4):
                raise InputError(
                    "spatial.mesh needs two columns of `vertices`, and three of `triangles` and then `land`."
                )
        grid = self._grid(spec, year) if "files" in self.frames else None
        return Domain(
            self.is_geographic, grid, vertices, triangles, None if self.boundary is None else self._boundary()
        )

    def _boundary(self) -> bytes:
        from catchrate.readers.boundaries import from_geojson, read_boundary

        if isinstance(self.boundary, str | Path):
            return read_boundary(Path(self.boundary), self.is_geographic)
        content: Any = getattr(self.boundary, "__geo_interface__", self.boundary)
        return from_geojson(content, self.is_geographic, "spatial.grid.boundary")

    def _grid(self, spec: ModelSpec, year: str) -> Grid:
        assert spec.spatial is not None
        frame, options = self.frames["files"], spec.spatial
        columns = Columns(frame, "The grid")
        if options.grid.where:
            raise SpecError("fit_index: spatial.grid.where is for files. Take the rows out of the frame.")
        area = str(options.grid.area)
        is_constant = area not in frame and area.replace(".", "", 1).isdecimal()
        return Grid(
            self.position(columns),
            np.full(len(frame), float(area)) if is_constant else columns.numbers(area, "weight"),
            columns.numbers(year, "year") if year in frame else None,
            {name: columns.labels(each.source) for name, each in spec.factors.items() if each.source in frame},
            {
                n: columns.numbers(each.source, "covariate")
                for n, each in spec.covariates.items()
                if each.source in frame
            },
            columns.labels(options.region) if options.region else None,
            spec.clock,
        )


def _as_frame(value: object, key: str) -> pd.DataFrame:
    if isinstance(value, list) and value and all(isinstance(each, pd.DataFrame) for each in value):
        return pd.concat(value, ignore_index=True)
    if isinstance(value, pd.DataFrame | np.ndarray):
        return pd.DataFrame(value)
    raise SpecError(f"fit_index: spatial.{key} takes a frame, not a file. Read it with pandas first.")
