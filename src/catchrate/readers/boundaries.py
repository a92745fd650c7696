"""The outline of an area, from a GeoJSON file or a shapefile."""

import io
import json
import struct
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import shapefile
import shapely
from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError
from shapely.geometry import shape

from catchrate.errors import InputError
from catchrate.stats.design.frame import Array

SHAPEFILES = (".shp", ".zip")


def read_boundary(path: Path, is_geographic: bool) -> bytes:
    """All its polygons as one shape of well-known binary: in degrees, or else in kilometres on the file's own plane."""
    if not path.is_file():
        raise InputError(f"There is no file {path}.")
    try:
        if path.suffix.lower() in SHAPEFILES:
            return _as_one_shape(*_from_shapefile(path), is_geographic, str(path))
        return from_geojson(json.loads(path.read_bytes()), is_geographic, str(path))
    except (shapefile.ShapefileException, zipfile.BadZipFile, ValueError, struct.error) as error:
        raise InputError(f"{path} cannot be read as GeoJSON, a .shp file or a zipped shapefile: {error}") from None


def from_geojson(content: Mapping[str, Any], is_geographic: bool, title: str) -> bytes:
    try:
        # RFC 7946 has degrees only, but GDAL still writes the older `crs` member for other systems.
        system = (content.get("crs") or {}).get("properties", {}).get("name")
        shapes = list(map(shape, _geometries(content)))
    except (AttributeError, KeyError, TypeError, ValueError, shapely.errors.ShapelyError) as error:
        raise InputError(f"{title} is not valid GeoJSON ({error!r}). Export it again.") from None
    return _as_one_shape(shapes, system, is_geographic, title)


def _geometries(content: Mapping[str, Any] | None) -> Iterator[Mapping[str, Any]]:
    if content and content["type"] in ("FeatureCollection", "GeometryCollection", "Feature"):
        for member in content.get("features") or content.get("geometries") or [content.get("geometry")]:
            yield from _geometries(member)
    elif content:
        yield content


def _from_shapefile(path: Path) -> tuple[list[shapely.Geometry], str | None]:
    """The .shp part has all the shapes, and the .prj beside it their coordinate system."""
    parts: list[Any] = list(path.parent.iterdir())
    if is_zipped := path.suffix.lower() == ".zip":
        archive = zipfile.ZipFile(io.BytesIO(path.read_bytes()))
        parts = [zipfile.Path(archive, name) for name in archive.namelist() if "__MACOSX" not in name]
    found = [part for part in parts if part.suffix.lower() == ".shp"] if is_zipped else [path]
    if len(found) != 1:
        raise InputError(f"{path} has {len(found)} shapefiles. Unzip it, and name the .shp file of the boundary.")
    systems = [part for part in parts if part.name.lower() == f"{found[0].stem}.prj".lower()]
    with shapefile.Reader(shp=io.BytesIO(found[0].read_bytes())) as reader:
        shapes = [shape(each) for each in reader.iterShapes() if each and each.points]
    return shapes, systems[0].read_bytes().decode("utf-8-sig", "replace") if systems else None


def _as_one_shape(shapes: list[shapely.Geometry], system: str | None, is_geographic: bool, title: str) -> bytes:
    polygons = [each for each in shapes if each.geom_type in ("Polygon", "MultiPolygon")]
    whole = shapely.union_all(shapely.make_valid(shapely.force_2d(polygons), method="structure")) if polygons else None
    if whole is None or not whole.area > 0:
        raise InputError(f"{title} has no polygon. A boundary needs an area, and not lines or points.")
    try:
        own = CRS.from_user_input(system) if system else None
    except CRSError:
        raise InputError(f"{title} is in a coordinate system that is not known. Export it in WGS 84.") from None
    # An edge is straight in the file's coordinates, and would bend in any other.
    whole = shapely.segmentize(whole, np.sqrt(whole.envelope.area) / 100)
    if not is_geographic:
        if own and own.is_geographic:
            raise InputError(f"{title} is in degrees, and the units have x and y. Give them latitude and longitude.")
        to_kilometres = own.axis_info[0].unit_conversion_factor / 1000 if own else 1.0
        return bytes(shapely.transform(whole, lambda points: points * to_kilometres).wkb)
    if own:
        transformer = Transformer.from_crs(own, "EPSG:4326", always_xy=True)

        def in_degrees(points: Array) -> Array:
            return np.column_stack(transformer.transform(*points.T))

        whole = shapely.transform(whole, in_degrees)
    if not (np.abs(shapely.get_coordinates(whole)) <= [360, 90]).all():
        raise InputError(
            f"{title} is not in degrees of longitude and latitude, in that order, and does not say what it is in. Keep "
            "a shapefile's .prj file beside it, or export it in WGS 84."
        )
    return bytes(whole.wkb)
