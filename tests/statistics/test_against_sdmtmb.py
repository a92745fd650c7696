"""Spatial fits beside sdmTMB 0.7.4's, on the same meshes."""

import json

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import sdmtmb_cases
from catchrate import fit_index
from study import PROJECT

OWN = PROJECT / "tests" / "r_answers" / "spatial"
GEAR, VESSELS = {"fixed": ["year", "gear"]}, {"fixed": ["year", "gear"], "random": ["vessel"]}
COUNTS = {"catch": "count", "family": "negative_binomial"}
CASES = {
    "counts": COUNTS | {"count": VESSELS | {"fixed": ["year", "gear", "depth"]}, "spatial": {}},
    "chained": COUNTS | {"count": VESSELS, "spatial": {"spatiotemporal": "ar1", "field": False}},
    "anisotropic": {"catch": "kg", "family": "delta_gamma", "binomial": GEAR, "positive": GEAR}
    | {"spatial": {"spatiotemporal": "none", "anisotropy": True}},
    "poisson_link": {"catch": "kg", "delta_link": "poisson", "binomial": VESSELS, "positive": VESSELS}
    | {"spatial": {"spatiotemporal": "random_walk", "field": False}},
    "stitched_parts": {"catch": "kg", "family": "delta_gamma", "delta_link": "poisson"}
    | dict.fromkeys(("binomial", "positive"), {"fixed": ["gear"]})
    | {
        "spatial": {"year_effect": "none", "extra_years": [2003, 2006], "share_range": False}
        | {"field": {"positive": False}, "spatiotemporal": {"binomial": "random_walk"}}
    },
    "walk_and_slope": COUNTS
    | {"count": VESSELS | {"fixed": ["gear"]}, "covariates": ["depth"]}
    | {"spatial": {"year_effect": "random_walk", "extra_years": [1999], "varying": ["depth"], "field": False}},
    "walled_part": {"catch": "kg", "family": "delta_generalized_gamma", "binomial": GEAR, "positive": GEAR}
    | {
        "spatial": {"field": {"binomial": False}, "barrier": {"range_fraction": 0.2}}
        | {"spatiotemporal": {"binomial": "none", "positive": "random_walk"}}
    },
}
PARAMETERS = {
    "spatiotemporal_range": "range_E",
    "varying_sd": "sigma_Z",
    "year_sd": "sigma_V",
    "range": "range",
    "spatial_sd": "sigma_O",
    "spatiotemporal_sd": "sigma_E",
    "rho": "rho",
    "phi": "phi",
    "power": "p",
}


def assert_same_index(result, expected, negative_log_likelihood):
    assert result.tables["model_fits"].minus_two_log_likelihood.sum() / 2 == pytest.approx(
        negative_log_likelihood, abs=1e-4
    )
    assert_allclose(result.values.index_value, expected["index_value"], rtol=1e-4)
    assert_allclose(result.tables["spatial_summaries"].uncorrected_index, expected["uncorrected"], rtol=1e-4)
    assert_allclose(result.values.log_se, expected["log_se"], rtol=5e-3)


@pytest.mark.parametrize("name", CASES)
def test_simulated_records(name):
    units, grid, vertices, triangles = (
        pd.read_csv(OWN / f"{part}.csv") for part in ("simulated_units", "grid", "vertices", "triangles")
    )
    x, y = vertices.to_numpy()[triangles - 1].mean(axis=1).T
    triangles["land"] = (abs(x - 150) < 30) & (y < 130)
    spatial = CASES[name]["spatial"] | {"grid": grid, "mesh": {"vertices": vertices, "triangles": triangles}}
    variables = {"factors": ["gear", "vessel"], "covariates": {"depth": {"spline": 2}}, "at": {"gear": "new"}}
    if name != "counts":
        del variables["covariates"]
    expected = json.loads((OWN / "answers.json").read_text())[name]
    result = fit_index(units, **variables | CASES[name] | {"spatial": spatial}, sensitivities=False)
    assert_same_index(result, expected, expected["negative_log_likelihood"])


@pytest.mark.parametrize("name", sdmtmb_cases.NAMES)
def test_real_surveys(name):
    (years, answer), result = sdmtmb_cases.answers(name), fit_index(**sdmtmb_cases.arguments(name), sensitivities=False)
    assert_same_index(result, years, answer["negative_log_likelihood"])
    by_submodel = result.tables["spatial_parameters"].groupby("submodel")
    for (_, ours), theirs in zip(by_submodel, answer["submodels"], strict=True):
        ours = ours.set_index("parameter")
        assert set(ours.index) & set(PARAMETERS) == {key for key, its in PARAMETERS.items() if its in theirs}
        for key in set(ours.index) & set(PARAMETERS):
            assert ours.estimate[key] == pytest.approx(theirs[PARAMETERS[key]]["estimate"], rel=3e-4), key
            assert ours.se[key] == pytest.approx(theirs[PARAMETERS[key]]["se"], rel=1e-2), key
        if "Q" in theirs:
            assert ours.estimate["sigma_q"] / ours.estimate["phi"] == pytest.approx(theirs["Q"]["estimate"], rel=3e-4)
        if "anisotropy" in theirs:
            assert_allclose(ours.estimate[["h1", "h2"]], theirs["anisotropy"]["h"], atol=1e-3)
    if "cog_x" in years:
        centres = result.tables["spatial_summaries"]
        assert_allclose(centres[["centre_x", "centre_y"]], years[["cog_x", "cog_y"]], atol=1e-3)
        assert_allclose(centres[["centre_x_se", "centre_y_se"]], years[["cog_x_se", "cog_y_se"]], rtol=5e-3)
