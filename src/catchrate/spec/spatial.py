"""The keys that add spatial and yearly random fields to an index."""

from typing import Literal, Self

from pydantic import Field, model_validator

from catchrate.spec.base import Expression, Section
from catchrate.spec.dataset import FileEntry, Files, ReadOptions


class MeshOptions(Section):
    vertices: FileEntry | None = None
    """A file with the position of each vertex."""
    triangles: FileEntry | None = None
    """A file with three vertex numbers in each row, counted from 1."""
    cutoff_km: float | None = Field(default=None, gt=0)
    """Or the length of an edge of a mesh that is made for you. Default: chosen from the records."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if bool(self.vertices) != bool(self.triangles) or (self.vertices and self.cutoff_km):
            raise ValueError("give both `vertices` and `triangles`, or else `cutoff_km`")
        return self


class GridOptions(ReadOptions):
    files: Files = []
    """A row for each cell, with the units' position columns and any of their covariates."""
    area: Expression | None = None
    """Each cell's area."""
    where: Expression | None = None
    """The cells that are read at all."""
    cell_km: float | None = Field(default=None, gt=0)
    """Or the side of the cells of a grid that is made for you. Default: a quarter of a mesh edge."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if bool(self.files) != bool(self.area) or (self.files and self.cell_km) or (self.where and not self.files):
            raise ValueError("give `files` and `area`, or else `cell_km`")
        return self


class Spatial(Section):
    field: bool = True
    """A field that all years share."""
    spatiotemporal: Literal["iid", "ar1", "random_walk", "none"] = "iid"
    """How each year's own field follows the last."""
    anisotropy: bool = False
    """Let the range differ by direction."""
    bias_correction: bool = True
    """Apply the epsilon correction, which makes the index a mean over the fields' uncertainty."""
    mesh: MeshOptions = MeshOptions()
    """The triangles on which the fields are held."""
    grid: GridOptions = GridOptions()
    """The cells over which the index is summed."""
    region: Expression | None = None
    """Also give an index for each value of this expression on the grid, or on the nearest unit if no grid is given."""
    check_finer_mesh: bool = False
    """Fit again on a mesh with twice the vertices, and report how far the index moves."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.field and self.spatiotemporal == "none":
            raise ValueError("with `field: false` and `spatiotemporal: none` there is no field; remove `spatial`")
        return self
