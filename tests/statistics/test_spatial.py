"""Spatial models on simulated records: the gradient, the truth, and how they fail."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from catchrate import FitError, SpecError, fit_index
from catchrate.stats.spatial.geometry.land import is_land
from catchrate.stats.spatial.geometry.lattice import mesh_around
from catchrate.stats.spatial.geometry.projection import Projection
from catchrate.stats.spatial.model import fitting, search
from catchrate.stats.spatial.model.laplace import Approximation
from spatial_records import GRID, survey

UNITS, TRUTH = survey(2)
YEAR = {"fixed": ["year"]}
COUNTS = {"catch": "count", "family": "negative_binomial", "count": YEAR}
MESH = mesh_around(pd.concat([UNITS, GRID])[["x", "y"]].to_numpy(), 50)
COARSE = {"grid": GRID, "mesh": {"vertices": MESH.vertices, "triangles": MESH.triangles}}


def topics(result):
    return {note.topic for note in result.notes}


@pytest.mark.parametrize(
    ("options", "spatial"),
    [
        ({"family": "tweedie"}, {"anisotropy": True}),
        ({"family": "negative_binomial", "catch": "count"}, {"spatiotemporal": "ar1"}),
        ({"family": "delta_lognormal"}, {"spatiotemporal": "random_walk"}),
        ({"family": "delta_gamma"}, {"spatiotemporal": "none"}),
        ({"family": "delta_gamma"}, {"field": False}),
        ({"family": "delta_gamma", "delta_link": "poisson"}, {"anisotropy": True}),
        ({"family": "delta_lognormal", "delta_link": "poisson"}, {"spatiotemporal": "ar1"}),
        ({"family": "delta_generalized_gamma", "delta_link": "poisson"}, {"share_range": False, "varying": ["depth"]}),
        ({"family": "tweedie"}, {"spatiotemporal": "random_walk", "share_range": False, "anisotropy": True}),
    ],
)
def test_gradient_is_that_of_the_likelihood(monkeypatch, options, spatial):
    searches = []

    def stop(evaluate, x, *_):
        searches.append((evaluate.__self__.models[0], x))
        raise FitError("stopped")

    monkeypatch.setattr(search, "minimise", stop)
    terms = {"fixed": ["year", "depth"], "random": ["vessel", "year:gear"]}
    submodels = dict.fromkeys(["binomial", "positive"] if "delta" in options["family"] else ["count"], terms)
    variables = {"catch": "kg", "factors": ["vessel", "gear"], "covariates": ["depth"]}
    with pytest.raises(FitError, match="stopped"):
        fit_index(UNITS, **variables | options | submodels, spatial=spatial | {"grid": GRID, "mesh": {"cutoff_km": 90}})
    [(model, x)] = searches
    x = x + np.random.default_rng(0).normal(0, 0.2, len(x))
    here = Approximation(model, x, None)
    differences = [
        (Approximation(model, x + step, here).value - Approximation(model, x - step, here).value) / 2e-3
        for step in 1e-3 * np.eye(len(x))
    ]
    assert_allclose(here.gradient, differences, rtol=1e-4, atol=2e-3)


def test_a_simulated_field_is_recovered():
    units, truth = survey(3, years=range(2001, 2009), n=500, range_km=70)
    terms = {"fixed": ["year", "depth", "gear"], "random": ["vessel"]}
    variables = {"factors": ["gear", "vessel"], "covariates": ["depth"], "at": {"gear": "new"}}
    result = fit_index(units, **COUNTS | variables | {"count": terms}, spatial={"grid": GRID})
    parameters = result.tables["spatial_parameters"].set_index("parameter")
    true = pd.Series({"range": 70, "spatial_sd": 0.9, "spatiotemporal_sd": 0.5, "phi": 3})
    assert (abs(parameters.estimate - true) < 3 * parameters.se).all() and (parameters.se < 0.2 * true).all()
    cells = result.tables["spatial_densities"].pivot(index="cell", columns="year", values="density")
    assert np.corrcoef(np.log(cells).to_numpy().ravel(), np.log(truth).to_numpy().ravel())[0, 1] > 0.9
    assert_allclose(400 * cells.sum(), result.values.index_value)
    assert_allclose(result.values.relative_index, truth.sum() / truth.sum().mean(), rtol=0.2)
    summaries = result.tables["spatial_summaries"]
    assert (
        abs(summaries.centre_x.to_numpy() - GRID.x @ truth / truth.sum()) < 3 * summaries.centre_x_se.to_numpy()
    ).all()
    assert_allclose(summaries.effective_area, 400 * truth.sum() ** 2 / (truth**2).sum(), rtol=0.3)
    # The few vessels' mean is an error in every year alike.
    assert result.tables["findings"].query("severity == 'warning'").code.tolist() == ["shared_error"]


def test_regions_sum_to_the_index_and_have_their_own_errors():
    grid = GRID.assign(half=np.where(GRID.x < 140, "west", "east"))
    result = fit_index(UNITS, **COUNTS, spatial=COARSE | {"grid": grid, "region": "half"})
    regions = result.tables["stratum_values"]
    assert_allclose(regions.groupby("year").index_value.sum(), result.values.index_value)
    # The same cells as a grid of their own.
    alone = fit_index(UNITS, **COUNTS, spatial=COARSE | {"grid": grid.query("half == 'west'")}).values
    assert_allclose(
        regions.query("stratum == 'west'")[["index_value", "log_se"]], alone[["index_value", "log_se"]], rtol=1e-3
    )
    covariance = result.tables["index_covariance"].query("year == other_year").covariance
    assert_allclose(covariance, result.values.log_se**2)


@pytest.mark.parametrize("spatiotemporal", ["iid", "ar1"])
@pytest.mark.parametrize("link", ["logit", "poisson"])
def test_yearly_fields_that_collapse_are_dropped(spatiotemporal, link):
    # Every year has the same records, so nothing varies between them.
    units = pd.concat([UNITS.query("year == 2001").assign(year=year) for year in (2001, 2002, 2003)], ignore_index=True)
    options = {"catch": "kg", "family": "delta_gamma", "delta_link": link, "binomial": YEAR, "positive": YEAR}
    result = fit_index(units, **options, spatial=COARSE | {"spatiotemporal": spatiotemporal})
    without = fit_index(units, **options, spatial=COARSE | {"spatiotemporal": "none"})
    assert_allclose(result.values[["index_value", "cv"]], without.values[["index_value", "cv"]], rtol=2e-3)
    dropped = result.tables["spatial_parameters"].query("parameter == 'spatiotemporal_sd'")
    assert dropped.is_dropped.all() and "field_dropped" in topics(result)


def test_records_with_no_pattern_give_the_plain_index():
    units = UNITS.assign(count=np.arange(len(UNITS)) % 3, effort=1.0)
    result = fit_index(units, **COUNTS, spatial=COARSE)
    assert_allclose(result.values.index_value, GRID.area.sum() * result.values.nominal_cpue, rtol=1e-3)
    assert result.tables["model_fits"].model.item() == "year"


@pytest.mark.parametrize("link", ["logit", "poisson"])
def test_years_with_no_catch_or_only_catch(link):
    units = UNITS.assign(kg=UNITS.kg * (UNITS.year != 2002)).query("year != 2004 or kg > 0")
    options = {
        "catch": "kg",
        "family": "delta_gamma",
        "delta_link": link,
        "spatial": COARSE | {"spatiotemporal": "ar1"},
    }
    values = (result := fit_index(units, **options)).values.set_index("year")
    assert list(values.status) == ["ok", "no_positives", "all_positive", "ok"] and result.status == "warning"
    assert values.index_value[2002] == 0 and values.cv.isna().tolist() == [False, True, False, False]
    assert values.cv.max() < 0.3
    assert_allclose(values.index_value / GRID.area.sum(), values.nominal_cpue, rtol=0.35)


def test_a_level_with_no_catch_that_is_kept():
    units = UNITS.assign(
        gear=np.where(UNITS.index % 10, UNITS.gear, "broken"), count=UNITS["count"] * (UNITS.index % 10 > 0)
    )
    options = COUNTS | {"factors": ["gear"], "count": {"fixed": ["year", "gear"]}, "spatial": COARSE}
    kept, dropped = (fit_index(units, levels_without_catch=choice, **options).values for choice in ("kept", "dropped"))
    assert_allclose(kept[["index_value", "cv"]], dropped[["index_value", "cv"]], rtol=0.02)


def test_ar1_tries_both_signs(monkeypatch):
    units, _ = survey(4, years=(2001, 2002, 2004, 2006, 2008), n=200, spatial_sd=0)
    # One pattern whose sign flips from year to year, which the even gaps alone would take for persistence.
    pattern = (-1.0) ** units.year * np.sin(units.x / 50)
    units["count"] = np.random.default_rng(0).poisson(units.effort * np.exp(1 + pattern))

    def rho():
        result = fit_index(units, **COUNTS, spatial=COARSE | {"spatiotemporal": "ar1", "field": False})
        return result.tables["spatial_parameters"].query("parameter == 'rho'").estimate.item()

    assert rho() < -0.9
    monkeypatch.setattr(fitting, "_with_better_correlations", lambda best, fit: best)
    assert rho() > 0, "the first start alone would find it"


def at_degrees(longitude, latitude):
    degrees = Projection(longitude, latitude).to_degrees(UNITS[["x", "y"]].to_numpy() - [150, 100])
    units = UNITS.assign(lon=degrees[:, 0], lat=degrees[:, 1])[~is_land(degrees[:, 1], degrees[:, 0])]
    return fit_index(units, **COUNTS, longitude="lon", latitude="lat", spatial={})


def test_the_180th_meridian_changes_nothing_and_land_is_left_out():
    across, beside, coastal = at_degrees(180, -30), at_degrees(-140, -30), at_degrees(153, -30)
    assert_allclose(across.values[["index_value", "cv"]], beside.values[["index_value", "cv"]], rtol=1e-3)
    assert across.tables["spatial_summaries"].grid_area[0] == pytest.approx(300 * 200, rel=0.2)
    assert abs(across.tables["spatial_summaries"].centre_longitude).min() > 179
    cells = coastal.tables["spatial_densities"].query("year == 2001 and area > area.max() * 0.99")
    assert not is_land(cells.latitude.to_numpy(), cells.longitude.to_numpy()).any()
    assert cells.area.sum() < 0.8 * across.tables["spatial_summaries"].grid_area[0]


def test_a_range_too_short_for_the_mesh_is_warned_of_and_a_finer_mesh_shows_it():
    units, _ = survey(5, n=300, range_km=40, spatial_sd=1.5)
    result = fit_index(units, **COUNTS, spatial={"grid": GRID, "mesh": {"cutoff_km": 60}, "check_finer_mesh": True})
    assert "range_too_short" in topics(result) and result.status == "warning"
    finer = fit_index(units, **COUNTS, spatial={"grid": GRID, "mesh": {"cutoff_km": 60 / 2**0.5}})
    checked = result.tables["index_sensitivity_values"].query("alternative == 'on a finer mesh'")
    assert_allclose(checked.index_value, finer.values.index_value, rtol=1e-3)


def test_retrospective_and_selected_terms():
    result = fit_index(UNITS, **COUNTS | {"count": {}}, factors=["gear"], retrospective=1, spatial=COARSE)
    earlier = fit_index(UNITS.query("year < 2005"), **COUNTS | {"count": {}}, factors=["gear"], spatial=COARSE)
    assert_allclose(result.tables["index_retrospectives"].index_value, earlier.values.index_value, rtol=1e-3)
    assert "gear" in set(result.terms.term) and "catchability" in topics(result)


SMALL = mesh_around(UNITS[["x", "y"]].to_numpy() / 10, 5)


@pytest.mark.parametrize(
    ("spatial", "message"),
    [
        (
            {"mesh": {"vertices": SMALL.vertices, "triangles": SMALL.triangles}, "grid": GRID},
            "records lie outside the mesh",
        ),
        ({"mesh": {"vertices": SMALL.vertices, "triangles": SMALL.triangles + 2}}, "three vertex numbers"),
        ({"mesh": {"cutoff_km": 1}}, "Raise spatial.mesh.cutoff_km"),
        ({"grid": {"cell_km": 0.01}}, "Raise spatial.grid.cell_km"),
        ({"grid": GRID.assign(x=GRID.x * 1000 + 1e5)}, "No cell of spatial.grid is within"),
        ({"barrier": True}, "needs to know where the land is"),
        ({"grid": pd.concat([GRID, GRID])}, "would count twice"),
        ({"grid": GRID.assign(year=2001)}, "no cells for 2002, 2004, 2005"),
        (
            {"grid": GRID.assign(depth=GRID.depth.where(GRID.index != 4))},
            "1 cells .* no depth, the first in data row 5",
        ),
        ({"grid": GRID.assign(gear="seine")}, "has gear seine, which the count model has no units in"),
    ],
)
def test_bad_geometry(spatial, message):
    terms = {"count": {"fixed": ["year", "gear", "depth"]}, "factors": ["gear"], "covariates": ["depth"]}
    with pytest.raises(FitError, match=message):
        fit_index(UNITS, **COUNTS | terms, spatial=spatial)


def test_a_model_past_the_limit_is_refused_before_any_fit(monkeypatch):
    monkeypatch.setattr("catchrate.stats.index.series.Fitter.fit", None)
    units, _ = survey(6, years=range(1960, 2020), n=100)
    with pytest.raises(FitError, match="the equations need .* GB, and the limit is 2 GB"):
        fit_index(units, **COUNTS, spatial={"mesh": {"cutoff_km": 5}, "spatiotemporal": "ar1"})


def test_a_grid_in_other_units_is_warned_of():
    terms = {"count": {"fixed": ["year", "depth"]}, "covariates": ["depth"]}
    assert "extrapolation" in topics(
        fit_index(UNITS, **COUNTS | terms, spatial=COARSE | {"grid": GRID.assign(depth=-GRID.depth)})
    )


@pytest.mark.parametrize(
    "options",
    [
        {"spatial": {}, "bootstrap": {}},
        {"spatial": {}, "weights": "effort"},
        {"spatial": {"field": False, "spatiotemporal": "none"}},
        {"spatial": {}, "delta_link": "poisson"},
        {"spatial": {"grid": {"files": ["grid.csv"], "area": "area"}}},
        {"x": "x", "y": "y"},
        {"spatial": {"extra_years": [2003]}},
        {"spatial": {"year_effect": "none"}},
        {"spatial": {"year_effect": "none", "spatiotemporal": "none"}, "count": {"fixed": []}},
        {"spatial": {"field": {"binomial": False}}},
        {"spatial": {"varying": ["depth"]}},
        {"spatial": {"barrier": True, "anisotropy": True}},
    ],
)
def test_keys_that_make_no_sense(options):
    with pytest.raises(SpecError):
        fit_index(UNITS, **COUNTS | options)


def test_a_fleet_that_follows_the_fish_is_warned_of():
    units, truth = survey(7, n=1500)
    density = truth.to_numpy()[(units.x // 20 * 10 + units.y // 20).astype(int), truth.columns.get_indexer(units.year)]
    following = units.sample(600, weights=density, replace=True, random_state=0).drop_duplicates()
    assert "effort_follows_density" in topics(fit_index(following, **COUNTS, spatial=COARSE))
    assert "effort_follows_density" not in topics(
        fit_index(units.sample(600, random_state=0), **COUNTS, spatial=COARSE)
    )


@pytest.mark.parametrize("nudge", [0, 1e-9, -1e-7, 1e-5, -1e-3])
def test_which_field_is_dropped_does_not_hang_on_where_the_search_stops(monkeypatch, nudge):
    start = fitting.Scales.start
    monkeypatch.setattr(fitting.Scales, "start", lambda scales, name: start(scales, name) * (1 + nudge))
    units = pd.concat([UNITS.query("year == 2001").assign(year=year) for year in (2001, 2002, 2003)], ignore_index=True)
    options = {"catch": "kg", "family": "delta_gamma", "binomial": YEAR, "positive": YEAR}
    fits = fit_index(units, **options, spatial=COARSE | {"spatiotemporal": "ar1"}).tables["model_fits"]
    assert fits.model.tolist() == ["year + shared field"] * 2
