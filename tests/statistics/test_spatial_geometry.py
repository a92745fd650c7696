"""Made grids and meshes beside the areas and the stocks that simulated designs stand for."""

import json
import zipfile

import numpy as np
import pandas as pd
import pytest
import shapefile
from benchmarks import designs
from numpy.testing import assert_allclose
from pyproj import CRS, Geod, Transformer

from catchrate import FitError, InputError, fit_index
from catchrate.stats.spatial.geometry.footprint import Footprint
from spatial_records import survey

COUNTS = {"family": "negative_binomial", "sensitivities": False, "diagnostics": False}
DEGREES = {"longitude": "x", "latitude": "y"}
UNITS = survey(2)[0].rename(columns={"count": "catch"})
AT_SEA = UNITS.assign(x=-150 + UNITS.x / 100, y=30 + UNITS.y / 100)
BOX = [(-150.2, 29.9), (-150.2, 32), (-147, 32), (-147, 29.9), (-150.2, 29.9)]


def area_of(units, **options):
    spatial = options.pop("spatial", {}) | {"spatiotemporal": "none"}
    return fit_index(units, **COUNTS, **options, spatial=spatial).tables["spatial_summaries"].grid_area[0]


@pytest.mark.parametrize("name", designs.DESIGNS)
def test_the_footprint_has_the_designs_area(name):
    areas = [Footprint(designs.positions(name, seed)[["x", "y"]].to_numpy(), 8).shape.area for seed in range(4)]
    assert np.mean(areas) == pytest.approx(designs.DESIGNS[name][1], rel=0.06)


def test_water_that_the_chart_lacks_keeps_its_area():
    pond, sea = (UNITS.assign(x=east + UNITS.x / 3000, y=25 + UNITS.y / 3000) for east in (10, -40))
    assert area_of(pond, **DEGREES) == pytest.approx(area_of(sea, **DEGREES), rel=0.02)


def test_a_stray_position_changes_neither_mesh_nor_grid():
    stray = AT_SEA.copy()
    stray.loc[3, ["x", "y"]] = 0.0
    clean, result = (fit_index(each, **COUNTS, **DEGREES, spatial={}) for each in (AT_SEA.drop(3), stray))
    layouts = [each.tables["spatial_summaries"][["grid_area", "mesh_cutoff"]] for each in (clean, result)]
    assert_allclose(*layouts)
    assert_allclose(result.values.index_value, clean.values.index_value, rtol=0.03)
    assert "row labelled 3" in next(note for note in result.notes if note.code == "stray_position").detail


def test_metres_are_refused():
    with pytest.raises(FitError, match="divide metres by 1000"):
        area_of(UNITS.assign(x=480_000 + 40 * UNITS.x, y=5_320_000 + 40 * UNITS.y))


def write_shapefile(folder, system):
    path, to_plane = folder / "Área.SHP", Transformer.from_crs(4326, system, always_xy=True)
    ring = np.vstack([np.linspace(a, b, 50) for a, b in zip(BOX[:-1], BOX[1:], strict=True)])
    with path.open("wb") as file, shapefile.Writer(shp=file) as writer:
        writer.poly([np.column_stack(to_plane.transform(*ring.T)).tolist()])
    path.with_suffix(".prj").write_text(CRS(system).to_wkt("WKT1_ESRI"))
    return path


@pytest.mark.parametrize("form", ["geojson", "utm", "zip"])
def test_a_boundary_gives_its_own_area(tmp_path, form):
    path = write_shapefile(tmp_path, 32606)
    if form == "geojson":  # The same polygon twice counts once.
        feature = {"type": "Feature", "geometry": {"type": "Polygon", "coordinates": [BOX]}}
        (path := tmp_path / "b.geojson").write_text(
            json.dumps({"type": "FeatureCollection", "features": [feature] * 2})
        )
    elif form == "zip":
        parts = list(tmp_path.iterdir())
        with zipfile.ZipFile(path := tmp_path / "b.zip", "w") as archive:
            for part in parts:
                archive.write(part, f"folder/{part.name}")
    expected = abs(Geod(ellps="WGS84").polygon_area_perimeter(*np.array(BOX).T)[0]) / 1e6
    assert area_of(AT_SEA, **DEGREES, spatial={"grid": {"boundary": path}}) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("geometry", "message"),
    [
        ({"type": "LineString", "coordinates": BOX}, "has no polygon"),
        ({"type": "Polygon", "coordinates": [[point[::-1] for point in BOX]]}, "not in degrees of longitude and lat"),
        ({"type": "Polygon", "coordinates": [[(-x, y) for x, y in BOX]]}, "No part of spatial.grid.boundary is within"),
        ({"coordinates": [BOX]}, "not valid GeoJSON"),
    ],
)
def test_bad_boundaries(geometry, message):
    with pytest.raises((InputError, FitError), match=message):
        area_of(AT_SEA, **DEGREES, spatial={"grid": {"boundary": geometry}})


def test_a_walk_with_no_year_effect_mends_the_sawtooth():
    units, truth = designs.alternating_halves(0)
    stitched = {"year_effect": "none", "spatiotemporal": "random_walk", "mesh": {"cutoff_km": 40}}
    errors, severities = [], []
    for spatial in ({"mesh": {"cutoff_km": 40}}, stitched):
        result = fit_index(units, **COUNTS, spatial=spatial | {"grid": designs.HALVES})
        errors.append(np.log(result.values.index_value / truth).diff().abs().mean())
        severities += [note.severity for note in result.notes if note.code == "unsampled_area"]
        assert result.tables["spatial_summaries"].unsampled_share.between(0.3, 0.5).all()
    assert errors[1] < 0.2 < errors[0] and severities == ["warning", "note"]


def test_a_made_mesh_is_refined_unless_its_edge_was_asked_for():
    units = survey(5, n=300, range_km=35, spatial_sd=1.5)[0].rename(columns={"count": "catch"})
    refined = fit_index(units, **COUNTS, spatial={"spatiotemporal": "none"})
    [finding] = [note for note in refined.notes if note.code == "range_too_short"]
    spacing = refined.tables["spatial_summaries"].mesh_cutoff[0]
    assert finding.outcome == "corrected" and f"cutoff_km: {spacing:g}" in finding.remedy
    pinned = fit_index(units, **COUNTS, spatial={"spatiotemporal": "none", "mesh": {"cutoff_km": spacing}})
    assert_allclose(pinned.values.index_value, refined.values.index_value, rtol=0.01)


def test_a_made_mesh_follows_the_shore():
    units, _ = designs.two_coasts(0)
    spatial = {"grid": designs.florida_waters(), "barrier": True, "spatiotemporal": "none"}
    corners = fit_index(units, **COUNTS, **DEGREES, spatial=spatial).tables["spatial_meshes"]
    triangles = corners.groupby("triangle").mean(numeric_only=True)

    def is_land_at(longitude, latitude):
        return triangles.is_land[np.hypot(triangles.longitude - longitude, triangles.latitude - latitude).idxmin()]

    assert [is_land_at(longitude, 28.0) for longitude in (-83.2, -82.0, -81.2, -80.2)] == [0, 1, 1, 0]
    sides = corners.groupby("triangle").x.agg(np.ptp)
    assert sides.min() < sides[pd.Series(triangles.longitude < -83.3)].min() / 1.5
