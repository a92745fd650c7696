"""Row order, level names and effort units change neither the relative index nor its CV."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from catchrate import fit_index

MIXED = {"fixed": ["year", "area", "temp"], "random": ["year:area"]}
MODELS = {
    "forward": {},
    "backward": {"selection": {"method": "backward"}, "positive": {"margins": "observed"}},
    "mixed": {"binomial": MIXED, "positive": MIXED, "weights": "w"},
    "laplace_gamma": {"family": "delta_gamma", "binomial": MIXED | {"estimator": "laplace"}, "positive": MIXED},
    "negative_binomial": {"family": "negative_binomial", "catch": "count"},
    "tweedie": {"family": "tweedie", "catch": "biomass", "count": {"fixed": ["year", "area"]}},
}


@pytest.mark.parametrize("model", MODELS)
def test_relative_index_is_invariant(sets, model):
    def fit(frame):
        return fit_index(frame, factors=["area", "depth"], covariates=["temp"], diagnostics=False, **MODELS[model])

    original = fit(sets)

    @settings(max_examples=4, derandomize=True, deadline=None, database=None)
    @given(st.integers(0, 2**31), st.lists(st.text(), min_size=4, max_size=4, unique=True), st.floats(-6, 6))
    def check(seed, names, log_units):
        shuffled = sets.sample(frac=1, random_state=seed)
        areas = shuffled.area.map(dict(zip(sets.area.unique(), names, strict=True)))
        result = fit(shuffled.assign(area=areas, effort=shuffled.effort * 10**log_units))
        assert list(result.terms.term) == list(original.terms.term)
        assert_allclose(result.values[["relative_index", "cv"]], original.values[["relative_index", "cv"]], rtol=1e-5)
        assert_allclose(result.values.index_value * 10**log_units, original.values.index_value, rtol=1e-5)

    check()


def test_a_covariate_far_from_zero_gives_the_same_index(sets):
    results = [
        fit_index(sets.assign(temp=temp), covariates=["temp"], selection={"method": "backward"}).values
        for temp in (sets.temp, 5e6 + 1000 * sets.temp)
    ]
    assert_allclose(results[0][["index_value", "cv"]], results[1][["index_value", "cv"]], rtol=1e-8)
    assert np.ptp(results[0].index_value) > 0
