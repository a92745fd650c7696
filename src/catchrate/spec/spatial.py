"""The keys that add spatial and yearly random fields to an index."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from catchrate.spec.base import Expression, Section, Text, Texts
from catchrate.spec.dataset import FileEntry, Files, ReadOptions

Yearly = Literal["iid", "ar1", "random_walk", "none"]
PARTS = ("binomial", "positive")


class MeshOptions(Section):
    vertices: FileEntry | None = None
    """A file with the position of each vertex."""
    triangles: FileEntry | None = None
    """A file with three vertex numbers in each row, counted from 1, and for a barrier a fourth column `land`."""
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
    boundary: Text | None = None
    """A GeoJSON file or a shapefile with the area that such a grid covers. Default: the area that was sampled."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        is_made = self.cell_km or self.boundary
        if bool(self.files) != bool(self.area) or (self.files and is_made) or (self.where and not self.files):
            raise ValueError("give `files` and `area`, or else `boundary` or `cell_km`")
        return self


class FieldByPart(Section):
    binomial: bool = True
    """Whether presence has a shared field."""
    positive: bool = True
    """Whether the positive catch has one."""


class YearlyByPart(Section):
    binomial: Yearly = "iid"
    """The yearly fields of presence."""
    positive: Yearly = "iid"
    """Those of the positive catch."""


class Barrier(Section):
    range_fraction: float = Field(0.1, ge=0.001, le=1)
    """The range on land, as a share of that in water."""


class Spatial(Section):
    field: bool | FieldByPart = True
    """A field that all years share."""
    spatiotemporal: Yearly | YearlyByPart = "iid"
    """How each year's own field follows the last."""
    year_effect: Literal["fixed", "random_walk", "none"] = "fixed"
    """The years' own level. With `none` the yearly fields carry the trend, as suits a survey that moves."""
    extra_years: list[Annotated[int, Field(ge=1, le=9999)]] = []
    """Unsampled years that get an index too."""
    share_range: bool = True
    """Whether the shared and the yearly fields have one range."""
    varying: Texts = []
    """Covariates whose coefficient varies over space."""
    barrier: bool | Barrier = False
    """Let the fields reach around land, and hardly across it."""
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

    def has_field(self, submodel: str) -> bool:
        return self.field if isinstance(self.field, bool) else bool(getattr(self.field, submodel))

    def yearly(self, submodel: str) -> str:
        return self.spatiotemporal if isinstance(self.spatiotemporal, str) else getattr(self.spatiotemporal, submodel)

    @property
    def range_on_land(self) -> float | None:
        barrier = Barrier.model_validate({}) if self.barrier is True else self.barrier
        return barrier.range_fraction if barrier else None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not (self.varying or any(self.has_field(part) or self.yearly(part) != "none" for part in PARTS)):
            raise ValueError("with `field: false` and `spatiotemporal: none` there is no field; remove `spatial`")
        if self.extra_years and self.year_effect == "fixed":
            raise ValueError("`extra_years` needs `year_effect: none` or `random_walk`, as a fixed effect needs units")
        if self.barrier and self.anisotropy:
            raise ValueError("`barrier` cannot have `anisotropy`: the coast already bends the fields. Keep one")
        if len(set(self.varying)) < len(self.varying):
            raise ValueError("`varying` lists a covariate twice; keep one")
        return self
