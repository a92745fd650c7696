"""Coefficients and likelihoods that SAS printed for three of its sample data sets."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from catchrate import fit_index
from shared_data import DATA, needs_shared

pytestmark = needs_shared
FOLDER = DATA / "sas_examples"


def presence_model(frame, **options):
    """The treatment cell stands in for the year, so each cell's mean is a year's mean."""
    result = fit_index(frame.assign(effort=1.0), positive={"fixed": ["year"]}, **options)
    p, se = result.values.probability.to_numpy(), result.values.probability_se.to_numpy()
    link_se = se / (p * (1 - p))
    return result, np.log(p / (1 - p)), link_se


def contrast(result, means, link_se, weights):
    # Every positive catch is the same, so the log index is correlated as the logit means are.
    correlation = result.tables["index_covariance"].pivot(index="year", columns="other_year", values="correlation")
    weights = np.array(weights) * 1.0
    return weights @ means, np.sqrt((weights * link_se) @ correlation.to_numpy() @ (weights * link_se))


def test_multicenter_trial():
    trials = pd.read_csv(FOLDER / "multicenter.csv")
    patients = trials.loc[trials.index.repeat(trials.n)]
    patients = patients.assign(
        catch=1 * (patients.groupby(level=0).cumcount() < patients.sideeffect), year=1 * (patients.group == "A")
    )
    binomial = {"fixed": ["year"], "random": ["center"], "scale": "fixed", "rows": "cells"}
    result, means, se = presence_model(
        patients, factors={"center": {"keep_levels_without_catch": True}}, binomial=binomial
    )
    fit = result.tables["model_fits"].set_index("submodel").loc["binomial"]
    assert fit.minus_two_log_likelihood == pytest.approx(81.44, abs=0.005)
    assert result.terms.variance.dropna().item() == pytest.approx(0.6176, abs=5e-5)
    assert_allclose(contrast(result, means, se, [1, 0]), [-0.8071, 0.2514], atol=5e-5)
    assert_allclose(contrast(result, means, se, [-1, 1]), [-0.4896, 0.2034], atol=5e-5)


def test_respiratory_trial():
    visits = pd.read_csv(FOLDER / "resp.csv")
    visits = visits.assign(catch=visits.outcome, year=4 * (visits.trtp == "A") + visits.avisitn)
    binomial = {"fixed": ["year"], "random": ["usubjid"], "scale": "fixed"}
    fit = presence_model(visits, factors={"usubjid": {"keep_levels_without_catch": True}}, binomial=binomial)
    cell = np.eye(8)
    functions = [cell[0], cell[4] - cell[0], *(cell[i] - cell[0] for i in (1, 2, 3))]
    functions += [cell[4 + i] - cell[4] - cell[i] + cell[0] for i in (1, 2, 3)]
    printed = [(-0.01934, 0.3915), (1.0241, 0.5756), (-0.6228, 0.4583), (-0.2047, 0.4527), (-0.3079, 0.4537)]
    printed += [(0.7466, 0.6767), (0.4563, 0.6762), (-0.1560, 0.6630)]
    assert_allclose([contrast(*fit, function) for function in functions], printed, atol=5e-5)


def test_bond_strength():
    bonds = pd.read_csv(FOLDER / "bond.csv")
    bonds = bonds.assign(catch=np.exp(bonds.pressure), effort=1.0, year=bonds.Metal.map({"c": 1, "i": 2, "n": 3}))
    result = fit_index(bonds, factors=["Ingot"], positive={"fixed": ["year"], "random": ["Ingot"], "estimator": "ml"})
    fit = result.tables["model_fits"].iloc[0]
    assert fit.minus_two_log_likelihood == pytest.approx(115.70738589, abs=1e-7)
    assert_allclose([result.terms.variance.dropna().item(), fit.scale], [9.8124, 8.8899], atol=5e-5)
    assert_allclose(result.values.log_mean, [70.1857, 75.9, 71.1], atol=5e-5)
    assert_allclose(result.values.log_mean_se, 1.6346, atol=5e-5)
