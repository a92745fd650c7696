"""Selection rules, variance options, periods, the bootstrap and the API's own checks."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

from catchrate import InputError, SpecError, fit_index

FACTORS = ["area", "depth"]
FIXED = {"fixed": ["year", "area"]}
PINNED = {"factors": ["area"], "binomial": FIXED, "positive": FIXED}


def chosen(result, submodel, kind):
    return result.terms.query("submodel == @submodel and kind == @kind").term.tolist()


def test_variance_options_follow_their_formulas(sets):
    values = {
        name: fit_index(sets, variance=name, **PINNED).values for name in ("independent", "goodman", "correlated")
    }
    v = values["independent"]
    p, c, se_p, se_c = v.probability, v.positive_rate, v.probability_se, v.positive_rate_se
    base = (c * se_p) ** 2 + (p * se_c) ** 2
    assert_allclose(v.se**2, base)
    assert_allclose(values["goodman"].se ** 2, base - (se_p * se_c) ** 2)
    assert_allclose(values["correlated"].se ** 2, base + 2 * c * p * c.corr(p) * se_c * se_p)


def test_backward_selection_drops_the_weakest_term_and_keeps_every_run(sets):
    frame = sets.assign(noise=np.cos(np.arange(len(sets))))
    result = fit_index(frame, factors=FACTORS, covariates=["temp", "noise"], selection={"method": "backward"})
    runs = result.tables["backward_runs"].query("submodel == 'positive'")
    full = smf.ols("np.log(catch / effort) ~ C(year) + area + depth + temp + noise", frame.query("catch > 0")).fit()
    p_values = full.wald_test_terms(scalar=True).table.pvalue.drop(["Intercept", "C(year)"])
    first = runs.query("run == 1").set_index("term")
    assert_allclose(first.p_f[p_values.index], p_values.astype(float), rtol=1e-6)
    assert first.index[first.is_dropped].tolist() == [p_values.idxmax()] == ["noise"]
    assert (runs.query("run == run.max() and term != 'year'").p_f <= 0.1).all()


def test_candidate_can_be_limited_to_one_submodel(sets):
    result = fit_index(sets, factors={"area": {"submodels": ["positive"]}})
    assert "area" in chosen(result, "positive", "fixed")
    assert "area" not in result.tables["deviance_steps"].query("submodel == 'binomial'").term.tolist()


@pytest.mark.parametrize("options", [{}, {"criterion": "bic"}, {"criterion": "likelihood_ratio"}, {"against": "base"}])
def test_random_terms_keep_the_true_interaction_only(sets, options):
    result = fit_index(sets, factors=FACTORS, selection={"min_delta_percent": 0} | options)
    assert chosen(result, "positive", "random") == ["year:area"]
    table = result.tables["mixed_model_comparisons"].query("submodel == 'positive'")
    assert table.query("is_chosen").model.item().endswith("(1 | year:area)")


def test_binomial_random_terms_are_decided_by_laplace_and_shown_by_both(sets):
    table = fit_index(sets, factors=FACTORS, selection={"min_delta_percent": 0}).tables["mixed_model_comparisons"]
    deciding = table.query("submodel == 'binomial'").groupby("likelihood").is_deciding.all().to_dict()
    assert deciding == {"laplace": True, "pseudo_likelihood": False}


def test_containment_df_of_a_full_year_by_area_table(sets):
    result = fit_index(sets, factors=FACTORS, positive={"fixed": ["year", *FACTORS], "random": ["year:area"]})
    tests = result.tables["type3_tests"].query("submodel == 'positive'").set_index("term")
    assert tests.denominator_df.to_dict() == {"year": 7 * 3, "area": 7 * 3, "depth": (sets.catch > 0).sum() - 32 - 2}


def test_periods_are_fitted_apart_and_scaled_together(sets):
    periods = {"early": {"first_year": 2001, "last_year": 2004}, "late": {"first_year": 2005, "last_year": 2008}}
    values = fit_index(sets, periods=periods, relative_to="maximum", **PINNED).values
    apart = pd.concat(fit_index(part, **PINNED).values for _, part in sets.groupby(sets.year > 2004))
    assert_allclose(values[["index_value", "cv"]], apart[["index_value", "cv"]])
    assert_allclose(values.relative_index, apart.index_value / apart.index_value.max())


def test_retrospective_run_equals_a_fit_without_the_last_year(sets):
    peel = fit_index(sets, retrospective=1, **PINNED).tables["index_retrospectives"]
    assert_allclose(peel.index_value, fit_index(sets.query("year < 2008"), **PINNED).values.index_value)


def test_influence_is_the_yearly_mean_of_the_term(sets):
    positives = sets.query("catch > 0")
    fit = smf.ols("np.log(catch / effort) ~ C(year) + area", positives).fit()
    effect = fit.predict(positives.assign(year=2001))
    influence = fit_index(sets, **PINNED).tables["term_influence"].query("submodel == 'positive'")
    assert_allclose(influence.influence, np.exp((effect - effect.mean()).groupby(positives.year).mean()))


@pytest.mark.parametrize(
    ("family", "catch"),
    [("delta_lognormal", "catch"), ("delta_gamma", "catch"), ("negative_binomial", "count"), ("tweedie", "biomass")],
)
def test_quantile_residuals_of_a_near_true_model_are_standard_normal(sets, family, catch):
    terms = {"fixed": ["year", *FACTORS, "temp"], "random": ["year:area", "vessel"]}
    submodels = ["binomial", "positive"] if family.startswith("delta") else ["count"]
    options = dict.fromkeys(submodels, terms) | {"family": family, "catch": catch}
    residuals = fit_index(sets, factors=[*FACTORS, "vessel"], covariates=["temp"], **options).tables["residuals"]
    for _, values in residuals.groupby("submodel").quantile_residual:
        assert abs(values.mean()) < 0.1 and 0.9 < values.std() < 1.05


def test_bootstrap_cv_agrees_with_the_formula_and_is_repeatable(sets, monkeypatch):
    def bootstrapped(jobs, seed):
        monkeypatch.setenv("CATCHRATE_JOBS", jobs)
        return fit_index(sets, variance="independent", bootstrap={"replicates": 200, "seed": seed}, **PINNED)

    result = bootstrapped("1", 1)
    summary = result.tables["bootstrap_summaries"]
    assert_allclose(result.values.cv, summary.cv)
    assert (summary.cv / summary.formula_cv).mean() == pytest.approx(1, abs=0.1)
    pd.testing.assert_frame_equal(result.values, bootstrapped("2", 1).values, check_exact=True)
    assert not np.allclose(result.values.cv, bootstrapped("1", 2).values.cv)


def test_bootstrap_by_vessel_sees_variation_that_a_unit_bootstrap_misses(sets, monkeypatch):
    monkeypatch.setenv("CATCHRATE_JOBS", "1")
    repeated = pd.concat([sets] * 4)
    cv = {
        by: fit_index(repeated, vessel="vessel", bootstrap={"replicates": 60, "by": by}, **PINNED).values.cv.mean()
        for by in ("unit", "vessel")
    }
    assert cv["vessel"] > 1.8 * cv["unit"]


@pytest.mark.parametrize(
    ("change", "options", "error", "message"),
    [
        ({}, {"factors": ["aera"]}, InputError, "no column 'aera'. Did you mean 'area'"),
        ({"catch": -1}, {}, InputError, "Column 'catch', row 0: '-1'"),
        ({"effort": "many"}, {}, InputError, "'many' is not a finite number"),
        ({"year": 2001.5}, {}, InputError, "whole years"),
        ({}, {"familly": "tweedie"}, SpecError, "Did you mean 'family'"),
        ({}, {"binomial": {"fixed": ["year", "area"]}}, SpecError, "no factor or covariate 'area'"),
        ({}, {"bootstrap": {"by": "vessel"}}, SpecError, "needs `vessel`"),
    ],
)
def test_api_names_bad_input(sets, change, options, error, message):
    with pytest.raises(error, match=message):
        fit_index(sets.assign(**change), **options)
