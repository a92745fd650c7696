"""Strata, smooths, time steps, `at` and targeting in fit_index, against R and against simulated truths."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import logit

from catchrate import FitError, InputError, SpecError, fit_index
from notes import topics

ANSWERS = json.loads((Path(__file__).parents[1] / "r_answers" / "toolbox_answers.json").read_text())
AREAS = {"east": 30, "north": 10, "south": 45, "west": 15}
STRATA = {"factors": ["area", "depth"], "strata": {"factor": "area", "areas": AREAS}}
CROSSED = {"fixed": ["year", "area", "depth", "year:area"]}
RANDOM = {"fixed": ["year", "area"], "random": ["year:area"]}
PRESENCE = {"binomial": CROSSED | {"estimator": "laplace"}}
COUNTS = {"catch": "count", "family": "negative_binomial"}


# R's lognormal cases have the large-sample form of Lo's correction, which leaves out the error of s².
@pytest.mark.parametrize(
    ("case", "options", "on_index", "on_cv"),
    [
        ("strata_delta_gamma", PRESENCE | {"positive": CROSSED, "family": "delta_gamma"}, 1e-6, 1e-6),
        ("strata_delta_lognormal", PRESENCE | {"positive": CROSSED}, 1e-3, 1e-2),
        ("strata_random", PRESENCE | {"positive": RANDOM | {"lo_df": "residual"}}, 1e-3, 1e-2),
        ("stratified_mean", {"family": "stratified_mean"}, 1e-6, 1e-6),
    ],
)
def test_strata_match_r(sets, case, options, on_index, on_cv):
    result, answer = fit_index(sets, **STRATA, **options), ANSWERS[case]
    assert_allclose(result.values.index_value, answer["index"], rtol=on_index)
    assert_allclose(result.values.cv, answer["cv"], rtol=on_cv)
    strata = result.tables["stratum_values"].sort_values(["stratum", "year"])
    assert_allclose(strata.groupby("year").index_value.sum(), result.values.index_value)
    if "density" in answer:
        assert_allclose(strata.density, answer["density"], rtol=10 * on_index)


# For a binomial, mgcv's ML takes the fixed effects at their joint mode with the smooth, and TMB's does not.
@pytest.mark.parametrize(
    ("case", "submodel", "name", "value", "tolerance"),
    [
        ("cyclic_lognormal", "positive", "hour", 6, 1e-5),
        ("smooth_lognormal", "positive", "temp", 22, 1e-5),
        ("cyclic_binomial", "binomial", "hour", 6, 1e-2),
    ],
)
def test_smooths_match_mgcv(sets, case, submodel, name, value, tolerance):
    answer, terms = ANSWERS[case], {"fixed": ["year", name]}
    result = fit_index(
        sets.assign(hour=(2 * sets.temp - 26) % 24),
        covariates={name: {"smooth": {"cyclic": [0, 24]} if name == "hour" else True}},
        positive=terms,
        binomial=terms | {"estimator": "laplace"},
        at={name: value},
    )
    values, p = result.values, result.values.probability
    mean, se = (values.log_mean, values.log_mean_se)
    if submodel == "binomial":
        mean, se = logit(p), values.probability_se / (p * (1 - p))
    assert_allclose(mean, answer["mean"], atol=tolerance)
    assert_allclose(se, answer["se"], rtol=tolerance)
    assert answer["df"] > 1
    assert result.terms.query("submodel == @submodel").effective_df.max() == pytest.approx(answer["df"], rel=tolerance)
    curve = result.tables["smooth_effects"].query("submodel == @submodel")
    assert_allclose(curve.effect, answer["curve"], atol=tolerance)


@pytest.mark.parametrize("family", ["delta_lognormal", "delta_gamma", "negative_binomial", "tweedie"])
@pytest.mark.parametrize("method", ["forward", "backward"])
def test_a_cyclic_smooth_is_selected_and_undoes_a_drift_in_the_hour(family, method):
    random, year = np.random.default_rng(1), np.repeat(np.arange(5), 400)
    hour = random.normal(18 + 2.5 * year, 4) % 24
    catch = random.negative_binomial(3, 3 / (3 + 3 * np.exp(np.cos(2 * np.pi * (hour - 3) / 24))))
    units = pd.DataFrame({"year": year, "hour": hour, "catch": catch, "effort": 1})
    covariates = {"hour": {"smooth": {"cyclic": [0, 24]}}}
    result = fit_index(units, family=family, covariates=covariates, selection={"method": method}, preset="recommended")
    assert np.ptp(result.values.relative_nominal_cpue) > 0.5 and np.ptp(result.values.relative_index) < 0.25
    curve = result.tables["smooth_effects"].groupby("submodel").effect
    assert_allclose(curve.first(), curve.last())


def test_a_stratum_missing_in_a_year_is_filled_and_flagged_or_refused(sets):
    gap = sets.query("year != 2004 or area != 'south'")
    with pytest.raises(FitError, match="2004.*south"):
        fit_index(gap, **STRATA, **COUNTS, count=CROSSED)
    whole, filled = (fit_index(units, **STRATA, **COUNTS, count=RANDOM) for units in (sets, gap))
    assert "south in 2004" in topics(filled)["stratum_not_sampled"].message and filled.status == "warning"
    assert filled.tables["stratum_values"].query("status != 'ok'")[["year", "stratum"]].values.tolist() == [
        [2004, "south"]
    ]
    assert filled.values.cv[3] > 1.2 * whole.values.cv[3]


def test_thin_strata_of_a_stratified_mean_follow_the_stated_rules():
    rows = [(1, "a", 2), (1, "a", 6), (1, "b", 9), (1, "b", 11), (2, "a", 1), (2, "a", 3), (3, "a", 3), (3, "b", 20)]
    units = pd.DataFrame(rows, columns=["year", "zone", "catch"]).assign(effort=1)
    strata = {"factor": "zone", "areas": {"a": 1, "B": 2}}
    result = fit_index(units, factors="zone", strata=strata, family="stratified_mean", min_units=1)
    # Zone a is at 2/3 of its usual 3 in year 2, so b is taken at 2/3 of its usual 15.
    assert_allclose(result.values.index_value, [4 + 20, 2 + 20, 3 + 40])
    squared_cv = (8 / 16 + 2 / 100 + 2 / 4) / 3
    assert_allclose(result.values.se**2, [4 + 4, 1 * 11**2 + squared_cv * 20**2, squared_cv * (3**2 + 40**2)])
    assert {"stratum_not_sampled", "stratum_one_unit"} <= topics(result).keys()


@pytest.mark.parametrize(
    ("areas", "message"), [({"east": 1}, "no area for area north"), (AREAS | {"far": 1}, "No unit is in area far")]
)
@pytest.mark.parametrize("family", ["delta_lognormal", "stratified_mean"])
def test_areas_must_match_the_levels(sets, areas, message, family):
    with pytest.raises(FitError, match=message):
        fit_index(sets, factors="area", family=family, strata={"factor": "area", "areas": areas})


def test_quarters_are_fitted_as_years_would_be(sets):
    units = sets.assign(month=np.arange(len(sets)) % 12 + 1)
    units.loc[(units.year == 2003) & (units.month > 9), "area"] = None
    options = {"factors": ["area"], "retrospective": 1}
    stepped = fit_index(units, time_step="quarter", **options)
    relabelled = fit_index(units.assign(year=4 * units.year + (units.month - 1) // 3), **options)
    assert (4 * stepped.values.year + stepped.values.step - 1).tolist() == relabelled.values.year.tolist()
    assert_allclose(stepped.values[["index_value", "cv"]], relabelled.values[["index_value", "cv"]])
    assert "2003 Q4" in topics(stepped)["year_lost"].message
    assert stepped.tables["index_retrospectives"].iloc[-1][["last_year", "year", "step"]].tolist() == [2007, 2007, 4]
    with pytest.raises(InputError, match="from 1 to 12"):
        fit_index(units.assign(month=units.month - 1), time_step="month")


def test_at_names_the_level_that_sets_the_scale(sets):
    terms = {"factors": ["area"], "count": {"fixed": ["year", "area"]}} | COUNTS
    at = {area: fit_index(sets, at={"area": area.upper()}, **terms).values.index_value for area in AREAS}
    assert_allclose(np.exp(np.log(list(at.values())).mean(axis=0)), fit_index(sets, **terms).values.index_value)
    assert np.ptp([each.mean() for each in at.values()]) > 0.3
    with pytest.raises(FitError, match="area 'nort'.*north"):
        fit_index(sets, at={"area": "nort"}, **terms)


@pytest.mark.parametrize("method", ["components", "clusters"])
def test_targeting_undoes_a_change_of_target_but_not_a_real_decline(method):
    random, year = np.random.default_rng(3), np.repeat(np.arange(6), 400)
    is_second, truth = random.random(len(year)) < 0.1 + 0.16 * year, 0.8 ** np.arange(6)
    catch = random.poisson(truth[year] * np.where(is_second, 20, 4))
    others = {name: random.poisson(np.where(is_second, *rates)) for name, rates in {"a": (30, 1), "b": (2, 25)}.items()}
    units = pd.DataFrame({"year": year, "effort": 1, "catch": catch} | others)
    targeting = {"method": method, "n": 2, "species": ["catch", "a", "b"]}
    result = fit_index(units, family="negative_binomial", targeting=targeting)
    assert_allclose(result.values.relative_index, truth / truth.mean(), rtol=0.07)
    assert result.values.relative_nominal_cpue.iloc[-1] > 1.5 * result.values.relative_index.iloc[-1]
    assert set(result.tables["targeting_species"].species) == {"a", "b"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (STRATA | {"family": "stratified_mean", "bootstrap": {}}, "fits no model"),
        (STRATA | {"at": {"area": "east"}}, "summed over by `strata`"),
        (STRATA | {"positive": {"fixed": ["year"]}}, "lacks 'area'"),
        ({"covariates": {"temp": {"smooth": True, "spline": 3}}}, "not both"),
        ({"covariates": {"temp": {"smooth": True}}, "positive": {"fixed": ["year", "year:temp"]}}, "interaction"),
        ({"targeting": {"n": 2}}, "needs `species`"),
        ({"targeting": {"species": ["w"]}, "count": {"fixed": ["year"]}} | COUNTS, "would do nothing"),
    ],
)
def test_senseless_combinations_are_refused(sets, options, message):
    with pytest.raises(SpecError, match=message):
        fit_index(sets, **options)
