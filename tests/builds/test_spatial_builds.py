"""Spatial indices through dbt: the example, a user's own mesh and grid, and a confidential fishery."""

import re
import shutil

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from catchrate import CatchrateError, fit_index
from catchrate.dbt_side.trial import TrialBuild
from catchrate.locations import Locations
from study import PROJECT, Study

pytestmark = pytest.mark.xdist_group("spatial_build")
EXAMPLE, OWN = PROJECT / "examples" / "simulated_shelf_survey", PROJECT / "tests" / "r_answers" / "spatial"
UNITS = pd.read_csv(OWN / "simulated_units.csv").rename(columns={"x": "east", "y": "north"})
# Only two vessels ever fish in the far east.
UNITS["vessel"] = np.where(UNITS.east > 200, UNITS.vessel % 2, UNITS.vessel)
UNITS.loc[0, "east"] = None
SPEC = """
x-sets: &sets
  simulated: true
  units: {files: [units.csv], columns: {deep: depth > 1}}
  year: year
  effort: effort
  position: {x: east, y: north}
datasets:
  survey: {<<: *sets, kind: survey}
  fishery: *sets
x-index: &index
  catch: count
  family: negative_binomial
  factors: {zone: deep, gear: gear}
  count: {fixed: [year, zone, gear]}
  spatial:
    mesh: {vertices: vertices.csv, triangles: triangles.csv}
    grid: {files: [cells.csv], area: area, where: y < 180}
indices:
  given: {<<: *index, dataset: survey}
  private: {<<: *index, dataset: fishery}
  stitched: &stitched
    dataset: survey
    catch: count
    family: negative_binomial
    count: {fixed: []}
    spatial: {year_effect: none, extra_years: [2003], mesh: {cutoff_km: 50}, grid: {boundary: box.geojson}}
  asked_for: {<<: *stitched, export: {unsampled_years: true}}
"""


def write_own(study):
    for name in ("vertices.csv", "triangles.csv"):
        shutil.copy(OWN / name, study.folder / "indices")
    study.write("cells.csv", pd.read_csv(OWN / "grid.csv"))
    study.write("units.csv", UNITS)
    study.write("box.geojson", '{"type": "Polygon", "coordinates": [[[0, 0], [300, 0], [300, 200], [0, 0]]]}')
    study.write("own.yml", SPEC)


@pytest.fixture(scope="module")
def results(new_study, tmp_path_factory):
    study = new_study()
    shutil.copytree(EXAMPLE, study.folder / "indices", dirs_exist_ok=True)
    write_own(study)
    study.build()
    return study.keep(tmp_path_factory.mktemp("spatial") / "output")


def test_the_example_follows_its_truth(results):
    truth, values = pd.read_csv(EXAMPLE / "true_abundance.csv"), results.mart("index_values", "shelf_survey")
    assert np.corrcoef(np.log(truth.true_index), np.log(values.index_value))[0, 1] > 0.85
    assert values.index_value.mean() == pytest.approx(truth.true_index.mean(), rel=0.15)
    simplest = results.mart("spatial_summaries", "shelf_survey_simplest")
    assert simplest.grid_area[0] == pytest.approx(pd.read_csv(EXAMPLE / "grid.csv").km2.sum(), rel=0.1)
    assert set(results.mart("stratum_values", "shelf_survey").stratum) == {"east", "west"}
    assert results.mart("map_cells", "shelf_survey").cell_degrees.max() < 1
    drawn = {
        path.stem.removeprefix("simulated_") for path in (results.output / "report" / "shelf_survey").glob("*.svg")
    }
    assert drawn >= {"map_density", "map_residuals_count", "mesh", "with_and_without_fields", "distribution", "strata"}
    assert "180°" in (results.output / "report" / "shelf_survey" / "simulated_map_density.svg").read_text("utf-8")
    assert len((results.output / "exports" / "spict" / "shelf_survey.csv").read_text().splitlines()) == 1 + len(truth)
    assert len(results.query("from history.index_values where index_id = 'shelf_survey'")) == len(truth)


def test_every_spatial_column_is_filled(results):
    for name in ("parameters", "summaries", "densities", "meshes", "residuals"):
        assert results.mart(f"spatial_{name}", "shelf_survey").drop(columns="covariate", errors="ignore").count().all()


def test_an_unsampled_year_is_marked_and_exported_only_when_asked_for(results):
    assert results.mart("index_values", "stitched").query("year == 2003").status.item() == "not_sampled"
    assert results.mart("spatial_summaries", "stitched").grid_area[0] == pytest.approx(30_000)
    assert "box.geojson" in set(results.mart("input_files").file_name)
    exports, page = results.output / "exports", results.output / "report" / "stitched"
    jabba = pd.read_csv(exports / "jabba_cpue.csv", index_col="Year")
    assert np.isnan(jabba.stitched[2003]) and jabba.asked_for[2003] > 0
    assert "2003 7" not in (exports / "ss3" / "stitched.dat").read_text()
    assert re.search(r"^2003 7 .* # not sampled$", (exports / "ss3" / "asked_for.dat").read_text(), re.MULTILINE)
    assert "Nothing was sampled in 2003" in (page / "index.html").read_text("utf-8")
    for name in ("relative_index", "with_and_without_fields", "distribution", "map_density"):
        assert "not sampled" in (page / f"simulated_{name}.svg").read_text("utf-8").lower(), name


def test_a_build_and_fit_index_agree(results):
    grid = pd.read_csv(OWN / "grid.csv").query("y < 180").rename(columns={"x": "east", "y": "north"})
    mesh = {name: pd.read_csv(OWN / f"{name}.csv") for name in ("vertices", "triangles")}
    options = {"catch": "count", "family": "negative_binomial", "count": {"fixed": ["year", "zone", "gear"]}}
    spatial = {"grid": grid.assign(zone=grid.depth > 1), "mesh": mesh}
    units = UNITS.assign(zone=UNITS.depth > 1)
    direct = fit_index(units, x="east", y="north", factors=["zone", "gear"], spatial=spatial, **options)
    assert_allclose(
        results.mart("index_values", "given")[["index_value", "cv"]], direct.values[["index_value", "cv"]], rtol=1e-4
    )
    assert results.mart("unit_audit", "given").rule.dropna().tolist() == ["missing position"]
    assert {"cells.csv", "vertices.csv", "triangles.csv"} <= set(results.mart("input_files").file_name)


@pytest.mark.parametrize("mart", ["spatial_densities", "spatial_meshes", "spatial_residuals"])
def test_a_fisherys_maps_keep_the_three_vessel_rule(results, mart):
    # The square that holds x = 200 reaches 225.
    assert results.mart(mart, "private").x.max() <= 225 < 280 < results.mart(mart, "given").x.max()
    assert_allclose(*(results.mart("index_values", name).index_value for name in ("given", "private")))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("  position: {x: east, y: north}\n", "", "dataset 'survey' has no positions"),
        ("x: east,", "x: east + 900 * (east > 280)::int,", "Index given would fail. .* records lie outside the mesh"),
        ("depth > 1}", "depth > avg(depth) over ()}", "'zone' uses a window function"),
        ("triangles: triangles.csv", "triangles: cells.csv", "needs just three columns"),
        ("box.geojson", "units.csv", "units.csv cannot be read as GeoJSON"),
        ("area: area", "area: aera", "spatial.grid.area: there is no column 'aera'"),
    ],
)
def test_check_refuses(tmp_path, old, new, message):
    study = Study(tmp_path)
    write_own(study)
    study.write("own.yml", SPEC.replace(old, new))
    with pytest.raises(CatchrateError, match=message), TrialBuild(Locations.of(tmp_path), None, None, print) as trial:
        trial.run()


def test_a_page_gives_the_areas_unit_only_where_it_is_known(results):
    made, given = (
        (results.output / "report" / name / "index.html").read_text("utf-8")
        for name in ("shelf_survey_simplest", "given")
    )
    assert re.search(r"over a grid of [\d,.]+ km²", made) and "× km²" in made
    assert "over a grid whose areas sum to" in given and "km²" not in given
    assert "Year was the only fixed term" in made and "CPUE is the catch per unit of effort." in given


def test_leaving_out_the_fields_does_not_pass_for_a_sensitivity_check(results):
    page = (results.output / "report" / "given" / "index.html").read_text("utf-8")
    assert "No other choice was tried." in page and "was refitted under other choices" not in page
