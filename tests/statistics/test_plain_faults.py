"""Faults that are mended under every preset."""

import datetime
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

from catchrate import FitError, InputError, fit_index
from catchrate.stats.models import fitting
from notes import topics

FAMILIES = {"delta_lognormal": "catch", "delta_gamma": "catch", "negative_binomial": "count", "tweedie": "biomass"}


def pinned(family, *fixed, **keys):
    names = ("binomial", "positive") if family.startswith("delta") else ("count",)
    return {"family": family, "catch": FAMILIES[family]} | dict.fromkeys(names, {"fixed": ["year", *fixed], **keys})


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("terms", [("temp", "w", "temp:w"), ("area", "temp", "area:temp"), ("temp:w",), ("area:temp",)])
def test_a_covariates_origin_and_units_change_nothing(sets, family, terms):
    def fit(frame):
        result = fit_index(frame, factors=["area"], covariates=["temp", "w"], **pinned(family, *terms))
        return result.values[["index_value", "cv"]], result.tables["type3_tests"].chi_square

    for temp, w in ((5.4e6 + 1e3 * sets.temp, 5e5 - 1e4 * sets.w), (1e-9 * sets.temp, 48.5 + 0.01 * sets.w)):
        for moved, original in zip(fit(sets.assign(temp=temp, w=w)), fit(sets), strict=True):
            assert_allclose(moved, original, rtol=2e-5)


def test_selection_finds_a_product_of_degrees(sets):
    u, v = (sets.temp - 20) / 3, sets.w - 1.6
    frame = sets.assign(lat=48.5 + u / 20, lon=-124 + v / 20, catch=sets.catch * np.exp(u + v + u * v))
    result = fit_index(frame, covariates=["lat", "lon"])
    positives = frame.query("catch > 0")
    at_means = pd.DataFrame({"year": result.values.year}).assign(**positives[["lat", "lon"]].mean())
    expected = smf.ols("np.log(catch / effort) ~ C(year) + center(lat) * center(lon)", positives).fit()
    assert_allclose(result.values.log_mean, expected.predict(at_means), atol=1e-8)


def test_weights_of_the_zeros_do_not_reach_the_positive_rate(sets):
    weighted = fit_index(sets.assign(w=np.where(sets.catch > 0, 0.1, 5)), weights="w").values
    assert_allclose(weighted.positive_rate, fit_index(sets).values.positive_rate)


def test_weights_are_scaled_within_each_period(sets):
    periods = {"early": {"first_year": 2001, "last_year": 2004}, "late": {"first_year": 2005, "last_year": 2008}}
    plain, shifted = (
        fit_index(frame, weights="w", periods=periods).values[["index_value", "cv"]]
        for frame in (sets, sets.assign(w=sets.w * np.where(sets.year > 2004, 50, 1)))
    )
    assert_allclose(shifted, plain)


def test_area_weights_get_a_sandwich_under_the_papers_preset(sets):
    areas = {"north": 100, "south": 100, "east": 300, "west": 900}
    result = fit_index(sets, weights={"method": "area", "from": "area", "areas": areas})
    weights = (sets.area.map(areas) / sets.groupby("area").area.transform("size"))[sets.catch > 0]
    expected = smf.wls("np.log(catch / effort) ~ 0 + C(year)", sets[sets.catch > 0], weights=weights).fit(
        cov_type="HC3"
    )
    assert_allclose(result.values.log_mean, expected.params)
    ratio = result.values.log_mean_se / expected.bse.to_numpy()
    # A thin year is held to its modelled variance, so none is smaller and some are the same.
    assert ratio.min() == pytest.approx(1) and ratio.max() < 1.7


def test_a_year_of_two_like_units_is_not_well_known_to_the_sandwich(sets):
    twins = sets.query("catch > 0").head(1).assign(year=2009)
    values = fit_index(pd.concat([sets, twins, twins]), sandwich="always").values
    assert values.log_mean_se.iloc[-1] > 4 * values.log_mean_se.iloc[0]


@pytest.mark.parametrize("family", ["negative_binomial", "tweedie"])
def test_log_se_of_a_log_link_is_the_models_own(sets, family):
    thin = sets.query("year == 2008").head(60).assign(year=2009, count=[1] + [0] * 59, biomass=[1] + [0] * 59)
    result = fit_index(pd.concat([sets, thin]), **pinned(family))
    last = result.values.iloc[-1]
    assert last.log_se == pytest.approx(last.log_mean_se) and last.log_se > 0.6
    assert last.upper / last.index_value == pytest.approx(np.exp(2 * last.log_mean_se))
    assert result.tables["index_covariance"].covariance.iloc[-1] == pytest.approx(last.log_mean_se**2)


@pytest.mark.parametrize("limits", ["lognormal", "percentile"])
@pytest.mark.parametrize(("by", "n_units"), [("unit", 1), ("unit", 3), ("vessel", 40)])
def test_the_bootstrap_never_makes_a_thin_year_well_known(sets, monkeypatch, by, n_units, limits):
    monkeypatch.setenv("CATCHRATE_JOBS", "1")
    thin = pd.DataFrame({"year": 2009, "vessel": ["v01", "v02"] * 20, "effort": 1.0, "count": 2}).head(n_units)
    frame, options = pd.concat([sets, thin]), pinned("negative_binomial")
    result = fit_index(frame, vessel="vessel", bootstrap={"replicates": 30, "by": by, "limits": limits}, **options)
    last, formula = result.values.iloc[-1], fit_index(frame, **options).values.iloc[-1]
    assert last.cv >= formula.cv * (1 - 1e-9) and last.upper >= formula.upper * (1 - 1e-9)
    assert last.cv > 2 * result.values.cv.iloc[0]
    assert "2009" in topics(result)["bootstrap_thin_year"].message


@pytest.mark.parametrize(
    ("change", "options", "cause"),
    [
        (lambda d: {"temp": d.temp.where(d.year != 2003)}, {"covariates": ["temp"]}, "missing temp"),
        (lambda d: {"effort": d.effort * (d.year != 2003)}, {}, "effort not above zero"),
        (
            lambda d: {"catch": d.catch * (d.year != 2003), "net": d.year == 2003},
            {"factors": ["net"]},
            "level without catch",
        ),
        (
            lambda d: {},
            {"periods": {"a": {"first_year": 2001, "last_year": 2002}, "b": {"first_year": 2004, "last_year": 2008}}},
            "outside the periods",
        ),
    ],
)
def test_a_sampled_year_that_vanishes_is_named(sets, change, options, cause):
    result = fit_index(sets.assign(**change(sets)), **options)
    note = topics(result)["year_lost"]
    assert result.status == "warning" and "2003" in note.message and cause in note.message


@pytest.mark.parametrize("ratio", [1e-6, 1 / 500, 1e5])
@pytest.mark.parametrize("family", ["delta_gamma", "tweedie"])
def test_a_scarce_or_rich_level_is_fitted(sets, family, ratio):
    column, options = FAMILIES[family], pinned(family, "area")
    frame = sets.assign(**{column: sets[column] * np.where(sets.area == "west", ratio, 1)})
    result = fit_index(frame, factors=["area"], **options)
    assert result.tables["model_fits"].statsmodels_gap.iloc[-1] < 1e-5
    assert "area" in fit_index(frame, factors=["area"], family=family, catch=column).terms.term.tolist()


@pytest.mark.parametrize("huge", [5e3, 1e5, 3e7])
def test_one_huge_count_is_fitted(sets, huge):
    frame = sets.assign(count=sets["count"].where(sets.index != 5, huge), effort=1.0)
    result = fit_index(frame, **pinned("negative_binomial"))
    assert_allclose(result.values.index_value, frame.groupby("year")["count"].mean(), rtol=1e-6)
    assert np.isfinite(
        fit_index(frame, factors=["area", "depth"], catch="count", family="negative_binomial").values.cv
    ).all()


def test_counts_with_floating_point_noise_are_counts(sets):
    noisy = sets.assign(count=(sets["count"] + 0.1 + 0.2) / 3 * 3 - 0.3 - 1e-16 * (sets.index % 2))
    assert (noisy["count"] % 1).any() and (noisy["count"] < 0).any()
    expected = fit_index(sets, **pinned("negative_binomial")).values
    pd.testing.assert_frame_equal(fit_index(noisy, **pinned("negative_binomial")).values, expected)


def test_noise_in_place_of_zeros_is_flagged_in_a_delta_model(sets):
    assert "tiny_catch" in topics(fit_index(sets.assign(catch=sets.catch + 5e-17 * (sets.index % 50 == 0))))


@pytest.mark.parametrize(
    "options",
    [
        {"count": {"fixed": ["year", "region", "area"]}},
        {"count": {"fixed": ["year", "region", "region:area"]}},
        {"count": {"fixed": ["year", "area", "size"]}},
        {"selection": {"method": "backward"}},
        {"selection": {"interactions": False, "min_delta_percent": 0}},
    ],
)
def test_nested_variables_give_the_trend_of_the_finest(sets, options):
    frame = sets.assign(region=sets.area == "west", size=sets.area.map({"north": 1, "south": 2, "east": 4, "west": 9}))
    shared = {"family": "negative_binomial", "catch": "count", "factors": ["region", "area"], "covariates": ["size"]}
    expected = fit_index(frame, count={"fixed": ["year", "area"]}, **shared).values.relative_index
    assert_allclose(fit_index(frame, **shared | options).values.relative_index, expected, rtol=1e-5)


def test_a_refusal_names_the_covariate_that_is_confounded(sets):
    with pytest.raises(FitError, match="'price' is confounded with year"):
        fit_index(sets.eval("price = year ** 2"), covariates=["temp", "price"], **pinned("tweedie", "temp", "price"))


def test_a_spline_on_three_values_is_that_factor(sets):
    frame = sets.assign(metres=sets.depth.map({"shallow": 10, "middle": 20, "deep": 40}))
    spline = fit_index(frame, covariates={"metres": {"spline": 3}}, **pinned("negative_binomial", "metres"))
    factor = fit_index(frame, factors=["metres"], **pinned("negative_binomial", "metres"))
    assert_allclose(spline.values.relative_index, factor.values.relative_index, rtol=1e-6)
    assert "2 df" in topics(spline)["spline"].remedy


def test_a_spline_on_mostly_zeros_keeps_its_degrees_of_freedom(sets):
    frame = sets.assign(rain=sets.w * (sets.index % 5 == 0))
    result = fit_index(frame, covariates={"rain": {"spline": 3}}, **pinned("negative_binomial", "rain"))
    assert result.tables["type3_tests"].numerator_df.iloc[-1] == 3 and "'rain'" in topics(result)["spline"].message


@pytest.mark.parametrize(
    "as_time",
    [
        lambda hours: pd.to_timedelta(hours, unit="h"),
        lambda hours: pd.to_timedelta(hours, unit="h").astype("duration[ns][pyarrow]"),
        lambda hours: pd.Timestamp("2003-01-01", tz="America/Chicago") + pd.to_timedelta(hours, unit="h"),
        lambda hours: hours.map(lambda h: datetime.date(2003, 1, 1) + datetime.timedelta(h), na_action="ignore"),
        lambda hours: hours.map(lambda h: datetime.time(int(h) // 2, 30 * (int(h) % 2)), na_action="ignore"),
    ],
)
def test_a_time_as_a_covariate_is_a_number_and_may_be_missing(sets, as_time):
    hours = sets.temp.round().where(sets.index % 100 != 0)
    results = [
        fit_index(sets.assign(t=t), covariates=["t"], **pinned("delta_lognormal", "t")) for t in (hours, as_time(hours))
    ]
    assert_allclose(*(result.values[["n_units", "index_value", "cv"]] for result in results))


def test_a_duration_of_effort_is_hours_and_a_date_gives_its_year(sets):
    timed = sets.assign(
        effort=pd.to_timedelta(sets.effort, unit="h"), year=pd.to_datetime(sets.year.astype(str), format="%Y")
    )
    assert_allclose(fit_index(timed).values[["year", "index_value"]], fit_index(sets).values[["year", "index_value"]])
    with pytest.raises(InputError, match="holds dates, which cannot be the effort"):
        fit_index(timed, effort="year")


@pytest.mark.parametrize("family", FAMILIES)
def test_the_second_fit_catches_a_broken_solver(sets, monkeypatch, family):
    options = {"factors": ["area"], **pinned(family, "area")}
    assert fit_index(sets, **options).tables["model_fits"].statsmodels_gap.max() < 1e-6
    sound = fitting.Model

    def broken(submodel, terms, cells, design, random, fit):
        return sound(submodel, terms, cells, design, random, replace(fit, coefficients=1.01 * fit.coefficients))

    monkeypatch.setattr(fitting, "Model", broken)
    assert topics(fit_index(sets, **options))["second_fit"].severity == "warning"


def test_a_count_model_with_a_level_that_caught_nothing_has_the_trend_of_the_rest(sets):
    frame = sets.assign(count=sets["count"] * (sets.area != "west"))
    result = fit_index(frame, factors=["area"], preset="recommended", **pinned("negative_binomial", "area"))
    rest = frame.query("area != 'west'")
    family = sm.families.NegativeBinomial(alpha=1 / result.tables["model_fits"].theta.item())
    expected = smf.glm("count ~ 0 + C(year) + C(area, Sum)", rest, family=family, exposure=rest.effort).fit()
    assert_allclose(result.values.index_value, np.exp(expected.params[:8]), rtol=3e-3)
    assert_allclose(result.values.cv, expected.bse[:8], rtol=3e-3)
    assert result.values.n_units.sum() == len(sets) and result.status == "ok"
    assert result.tables["model_fits"].statsmodels_gap.item() < 1e-5
