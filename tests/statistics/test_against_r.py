"""Every family and estimator against R's answers in tests/r_answers."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit

from catchrate import fit_index

FOLDER = Path(__file__).parents[1] / "r_answers"
ANSWERS = json.loads((FOLDER / "answers.json").read_text())
SETS = pd.read_csv(FOLDER / "simulated_sets.csv").eval("region = area == 'west'")
ESTIMATES, STANDARD_ERRORS = 1e-4, 1e-3

FIXED = {"fixed": ["year", "area", "depth", "temp"]}
MIXED = FIXED | {"random": ["year:area", "vessel"]}
CROSSED = {"fixed": ["year", "area", "depth", "temp", "area:depth"]}
CELLS = {"fixed": ["year", "area", "depth"], "rows": "cells"}
WEIGHTED = {"weights": "w"}
SAMPLED = WEIGHTED | {"preset": "recommended"}
GAMMA = {"family": "delta_gamma"}
COUNTS = {"family": "negative_binomial", "catch": "count"}
TWEEDIE = {"family": "tweedie", "catch": "biomass"}
CASES = {
    "least_squares": ("positive", CROSSED, {}),
    "observed_margins": ("positive", CROSSED | {"margins": "observed"}, {}),
    "weighted_least_squares": ("positive", {"fixed": ["year", "area"]}, WEIGHTED),
    "spline": ("positive", {"fixed": ["year", "area", "temp"]}, {"covariates": {"temp": {"spline": 3}}}),
    "slope_by_area": ("positive", {"fixed": ["year", "area", "temp", "area:temp"]}, {}),
    "reml": ("positive", MIXED, {"denominator_df": "satterthwaite"}),
    "weighted_reml": ("positive", MIXED, WEIGHTED),
    "normal_ml": ("positive", MIXED | {"estimator": "ml"}, {}),
    "quasi_binomial": ("binomial", FIXED, {}),
    "weighted_quasi_binomial": ("binomial", FIXED, WEIGHTED),
    "binomial_ml": ("binomial", FIXED | {"estimator": "laplace"}, {}),
    "quasi_binomial_cells": ("binomial", CELLS, {}),
    "pseudo_likelihood": ("binomial", MIXED, {}),
    "weighted_pseudo_likelihood": ("binomial", MIXED, WEIGHTED),
    "pseudo_likelihood_cells": ("binomial", CELLS | {"random": ["year:area"]}, {}),
    "binomial_laplace": ("binomial", MIXED | {"estimator": "laplace"}, {}),
    "firth": ("binomial", {"fixed": ["year", "ground"]}, {"factors": ["ground"]}),
    "gamma": ("positive", FIXED, GAMMA),
    "gamma_laplace": ("positive", MIXED, GAMMA),
    "negative_binomial": ("count", FIXED, COUNTS),
    "weighted_negative_binomial": ("count", FIXED, COUNTS | WEIGHTED),
    "negative_binomial_laplace": ("count", MIXED, COUNTS),
    "sandwich_least_squares": ("positive", FIXED, SAMPLED),
    "sandwich_binomial": ("binomial", FIXED, SAMPLED),
    "sandwich_gamma": ("positive", FIXED, GAMMA | SAMPLED),
    "sandwich_negative_binomial": ("count", FIXED, COUNTS | SAMPLED),
    "nested": ("positive", {"fixed": ["year", "region", "area"]}, {"factors": ["region", "area"]}),
    "tweedie": ("count", FIXED, TWEEDIE),
    "tweedie_laplace": ("count", MIXED, TWEEDIE),
}


def fitted(case):
    submodel, terms, options = CASES[case]
    plain = {} if submodel == "count" else {"binomial": {"fixed": ["year"]}, "positive": {"fixed": ["year"]}}
    defaults = {"catch": "pounds", "factors": ["area", "depth", "vessel"], "covariates": ["temp"]}
    result = fit_index(SETS, **defaults | plain | {submodel: terms} | options)
    return result.values, {
        name: table[table.submodel == submodel] for name, table in result.tables.items() if "submodel" in table
    }


@pytest.mark.parametrize("case", CASES)
def test_fit_matches_r(case):
    answer, (values, tables) = ANSWERS[case], fitted(case)
    if CASES[case][0] == "binomial":
        p = values.probability
        assert_allclose(p, expit(answer["mean"]), rtol=ESTIMATES)
        assert_allclose(values.probability_se / (p * (1 - p)), answer["se"], rtol=STANDARD_ERRORS)
    else:
        assert_allclose(np.exp(values.log_mean), np.exp(answer["mean"]), rtol=ESTIMATES)
        assert_allclose(values.log_mean_se, answer["se"], rtol=STANDARD_ERRORS)

    [fit] = tables["model_fits"].to_dict("records")
    assert fit["is_converged"]
    assert np.isnan(fit["statsmodels_gap"]) if answer["variances"] else fit["statsmodels_gap"] < 1e-5
    for name in answer.keys() & {"scale", "theta", "power"}:
        assert fit[name] == pytest.approx(answer[name], rel=ESTIMATES)
    if "minus_two_log_likelihood" in answer:
        assert fit["minus_two_log_likelihood"] == pytest.approx(answer["minus_two_log_likelihood"], abs=1e-4)
    random = tables["index_terms"].query("kind == 'random'")
    variances = {row.term: row.variance for row in random.itertuples()}
    assert variances == pytest.approx(answer["variances"] or {}, rel=ESTIMATES)


@pytest.mark.parametrize("case", [case for case in CASES if "f_tests" in ANSWERS[case]])
def test_type3_f_tests_match_car_and_lmertest(case):
    tests = fitted(case)[1]["type3_tests"].set_index("term")
    assert set(tests.index) == set(ANSWERS[case]["f_tests"])
    for term, answer in ANSWERS[case]["f_tests"].items():
        assert tests.f_value[term] == pytest.approx(answer["f"], rel=STANDARD_ERRORS)
        assert tests.numerator_df[term] == answer["df"]
        assert tests.denominator_df[term] == pytest.approx(answer["denominator"], rel=STANDARD_ERRORS)


@pytest.mark.parametrize("case", [case for case in CASES if "chi_squares" in ANSWERS[case]])
def test_type3_wald_tests_match_car(case):
    tests = fitted(case)[1]["type3_tests"].set_index("term")
    assert tests.chi_square.to_dict() == pytest.approx(ANSWERS[case]["chi_squares"], rel=STANDARD_ERRORS)


def test_restricted_laplace_errors_are_near_glmmtmbs_and_above_the_plain_ones():
    terms = {"fixed": ["year", "area"], "random": ["year:area"]}
    plain, restricted = (
        fit_index(SETS, factors=["area"], count=terms, laplace_variances=kind, **COUNTS).values.log_mean_se
        for kind in ("ml", "reml")
    )
    # One linearised step stands in for glmmTMB's full REML fit.
    assert_allclose(restricted, ANSWERS["restricted_laplace"]["se"], rtol=0.02)
    assert (restricted > 1.1 * plain).all()


def test_between_year_correlation_matches_emmeans():
    result = fit_index(SETS, factors=["area", "depth", "vessel"], covariates=["temp"], count=MIXED, **COUNTS)
    table = result.tables["index_covariance"]
    assert_allclose(table.query("year == 2001").correlation, ANSWERS["negative_binomial_laplace"]["correlation"], 1e-3)
    assert_allclose(table.query("year == other_year").covariance, result.values.log_se**2)


@pytest.mark.parametrize("submodel", ["binomial", "positive"])
def test_forward_deviances_match_glm(submodel):
    steps = fit_index(SETS, catch="pounds", factors=["area", "depth"], covariates=["temp"]).tables["deviance_steps"]
    first = steps.query("submodel == @submodel and step == 2").set_index("term")
    assert first.deviance.to_dict() == pytest.approx(ANSWERS["deviances"][submodel], rel=1e-7)
