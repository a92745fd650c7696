"""Thin and awkward data give a status or a message, never a silent NaN or a wrong number."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from catchrate import FitError, TooLittleData, fit_index
from notes import topics


def pinned(*fixed, random=()):
    terms = {"fixed": ["year", *fixed], "random": list(random)}
    return {"binomial": terms, "positive": terms}


def test_year_with_no_positive_is_zero_and_out_of_both_fits(sets):
    result = fit_index(sets.assign(catch=sets.catch.where(sets.year != 2003, 0)), factors=["area"], **pinned("area"))
    values = result.values.set_index("year")
    assert (values.status[2003], values.index_value[2003]) == ("no_positives", 0)
    assert values.loc[2003, ["cv", "log_se", "lower", "upper"]].isna().all()
    without = fit_index(sets.query("year != 2003"), factors=["area"], **pinned("area")).values
    assert_allclose(values.drop(2003)[["index_value", "cv"]], without[["index_value", "cv"]], rtol=1e-9)
    assert "2003" in topics(result)["no_positives"].message


def test_year_with_only_positives_has_presence_one(sets):
    result = fit_index(sets.query("year != 2003 or catch > 0"), factors=["area"], **pinned("area"))
    values = result.values.set_index("year")
    assert list(values.loc[2003, ["status", "probability", "probability_se"]]) == ["all_positive", 1, 0]
    without = fit_index(sets.query("year != 2003"), factors=["area"], **pinned("area")).values
    assert_allclose(values.probability.drop(2003), without.probability, rtol=1e-9)
    assert result.status == "warning"


def test_every_unit_positive_leaves_a_lognormal_index(sets):
    values = fit_index(sets.query("catch > 0"), factors=["area"]).values
    assert_allclose(values.index_value, values.positive_rate)
    assert (values.cv > 0).all()


def test_year_not_sampled_has_no_row(sets):
    assert 2003 not in fit_index(sets.query("year != 2003")).values.year.tolist()


def test_level_with_no_positive_is_excluded(sets):
    result = fit_index(sets.assign(catch=sets.catch.where(sets.area != "west", 0)), factors=["area"], **pinned("area"))
    without = fit_index(sets.query("area != 'west'"), factors=["area"], **pinned("area"))
    pd.testing.assert_frame_equal(result.values, without.values)
    assert f"{(sets.area == 'west').sum()} rows" in topics(result)["units_left_out"].message


@pytest.mark.parametrize("random", [(), ["year:area"]])
@pytest.mark.parametrize("estimator", ["pseudo_likelihood", "laplace"])
def test_separation_is_bias_reduced_and_flagged(sets, estimator, random):
    binomial = {"fixed": ["year", "ground"], "random": list(random), "estimator": estimator}
    result = fit_index(sets, factors=["ground", "area"], binomial=binomial)
    assert "ground reef" in topics(result)["separation"].message
    assert result.values.probability.between(0.5, 0.99).all()


def test_separation_by_a_covariate(sets):
    frame = sets.assign(echo=(sets.catch > 0) + sets.w / 10)
    result = fit_index(frame, covariates=["echo"], **pinned("echo"))
    assert "separation" in topics(result)
    assert result.values.probability.between(1e-6, 1 - 1e-6).all()


@pytest.mark.parametrize("method", ["forward", "backward"])
def test_candidate_confounded_with_years_is_left_out_with_the_reason(sets, method):
    frame = sets.assign(zone=np.where(sets.year < 2005, "old", "new"))
    result = fit_index(frame, factors=["zone", "area"], selection={"method": method})
    assert "zone" not in result.terms.term.tolist()
    assert "'zone' was left out" in topics(result)["term_left_out"].message
    assert result.status == "warning"


def test_pinned_model_confounded_with_years_fails(sets):
    with pytest.raises(FitError, match=r"year:zone has no units in \(2001 × new\)"):
        fit_index(sets.assign(zone=np.where(sets.year < 2005, "old", "new")), factors=["zone"], **pinned("zone"))


def test_pinned_interaction_with_an_empty_cell_names_it(sets):
    with pytest.raises(FitError, match=r"area:depth has no units in \(west × deep\)"):
        frame = sets.query("not (area == 'west' and depth == 'deep')")
        fit_index(frame, factors=["area", "depth"], **pinned("area", "depth", "area:depth"))


def test_aliased_factor_changes_nothing_and_is_flagged(sets):
    result = fit_index(sets.assign(port=sets.area + " port"), factors=["area", "port"], **pinned("area", "port"))
    alone = fit_index(sets, factors=["area"], **pinned("area"))
    assert_allclose(result.values[["index_value", "cv"]], alone.values[["index_value", "cv"]], rtol=1e-8)
    assert "aliased_term" in topics(result)


def test_factor_with_one_level_is_left_out(sets):
    result = fit_index(sets.assign(gear="longline"), factors=["gear"], **pinned("gear"))
    assert_allclose(result.values.index_value, fit_index(sets).values.index_value)
    assert "one value only" in topics(result)["term_left_out"].message


@pytest.mark.parametrize("family", ["delta_lognormal", "delta_gamma", "negative_binomial", "tweedie"])
def test_one_year(sets, family):
    result = fit_index(sets.query("year == 2004"), catch="count", factors=["area", "depth"], family=family)
    [row] = result.values.itertuples()
    assert row.relative_index == 1 and 0 < row.cv < 1
    assert "one_year" in topics(result)


def test_variance_at_zero_is_a_valid_fit_and_is_named(sets):
    twice = pd.concat([sets.assign(twin="a"), sets.assign(twin="b")])
    result = fit_index(twice, factors=["twin"], **pinned(random=["twin"]))
    assert result.terms.variance.dropna().tolist() == [0, 0]
    assert "'twin'" in topics(result)["variance_at_zero"].message
    assert result.status == "ok"
    assert_allclose(result.values.log_mean, fit_index(twice).values.log_mean, atol=1e-7)


def test_large_standard_error_is_flagged_with_a_remedy(sets):
    note = topics(fit_index(sets, max_link_se=0.1))["large_standard_error"]
    assert "2001" in note.message and "fewer terms" in note.remedy


def test_too_few_positives_gives_the_counts(sets):
    with pytest.raises(TooLittleData, match=f"1,200 units, {(sets.catch > 0).sum()} of them positive"):
        fit_index(sets, min_positives=1000)


def test_continuous_column_as_a_factor_is_refused(sets):
    with pytest.raises(FitError, match="give it `breaks`"):
        fit_index(sets, factors=["temp"])


def test_negative_binomial_refuses_weights_of_fish(sets):
    with pytest.raises(FitError, match="needs counts"):
        fit_index(sets, family="negative_binomial")


@pytest.mark.parametrize("family", ["delta_lognormal", "delta_gamma", "negative_binomial", "tweedie"])
def test_small_random_samples_give_finite_numbers_or_a_message(sets, family):
    fitted = 0
    for seed in range(12):
        frame = sets.query("year < 2005").sample(15 + 5 * seed, random_state=seed)
        try:
            values = fit_index(
                frame, catch="count", factors=["area", "depth"], covariates=["temp"], family=family
            ).values
        except FitError:
            continue
        fitted += 1
        assert np.isfinite(values.query("n_positive > 0")[["index_value", "cv", "lower", "upper"]]).all(axis=None)
    assert fitted >= 10
