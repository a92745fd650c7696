"""Where the papers' method misleads: it is warned of, and `recommended` finds the simulated truth."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit

from catchrate import fit_index
from notes import topics

PERIODS = {"early": {"first_year": 2001, "last_year": 2003}, "late": {"first_year": 2004, "last_year": 2006}}


def years(n_years, a_year):
    return np.repeat(np.arange(n_years), a_year)


def frame(year, catch, **columns):
    return pd.DataFrame({"year": 2001 + year, "effort": 1.0, "catch": catch, **columns})


def warned_keys(result):
    return result.tables["index_sensitivities"].query("severity == 'warning'").alternative.tolist()


def both(units, **options):
    return (fit_index(units, preset=preset, diagnostics=False, **options) for preset in ("papers", "recommended"))


def test_opposed_trends():
    random, year, trend = np.random.default_rng(0), years(10, 400), np.linspace(-0.5, 0.5, 10)
    catch = (random.random(4000) < expit(trend)[year]) * np.exp(-0.8 * trend[year] + random.normal(0, 0.8, 4000))
    papers, recommended = both(frame(year, catch))
    assert warned_keys(papers) == ["variance: independent"] and recommended.status == "ok"
    p = recommended.values.proportion_positive
    assert_allclose(recommended.values.cv, np.sqrt((1 - p + 0.8**2) / (400 * p)), rtol=0.03)


def test_a_random_term_with_no_variance():
    random, year = np.random.default_rng(1), years(6, 400)
    units = frame(year, (random.random(2400) < 0.6) * np.exp(random.normal(0, 1.4, 2400)), area=np.tile([1, 2], 1200))
    mixed, plain = ({"fixed": ["year", "area"], "random": terms} for terms in (["year:area"], []))
    papers, recommended = both(units, factors=["area"], binomial=mixed, positive=mixed, variance="independent")
    expected = fit_index(units, factors=["area"], binomial=plain, positive=plain, preset="recommended").values
    assert warned_keys(papers) == ["positive.lo_df: residual"]
    assert_allclose(recommended.values[["index_value", "cv"]], expected[["index_value", "cv"]], rtol=1e-3)


@pytest.mark.parametrize("method", ["forward", "backward"])
def test_one_stray_fish(method):
    random, year = np.random.default_rng(1), years(4, 250)
    depth = random.uniform(5, 80 + 40 * year)
    units = frame(year, (random.random(1000) < expit(4 - 0.08 * depth)) * random.lognormal(0, 0.8, 1000), depth=depth)
    units.loc[1000] = {"year": 2004, "effort": 1.0, "catch": 1.0, "depth": 260}
    papers, recommended = both(units, covariates=["depth"], selection={"method": method}, variance="independent")
    assert warned_keys(papers) == ["binomial.scale: fixed"]
    # emmeans(glm(catch > 0 ~ year + depth, binomial), "year", type = "response")
    assert_allclose(recommended.values.probability, [0.1207, 0.16, 0.1568, 0.1361], atol=1e-4)


@pytest.mark.parametrize(
    "options", [{"factors": {"trip": {"random": True}}}, {"factors": ["trip"], "count": {"fixed": ["year"]}}]
)
def test_levels_without_catch(options):
    random, year = np.random.default_rng(1), years(6, 500)
    trip = 100 * year + random.integers(100, size=3000)
    mean = np.geomspace(0.6, 0.06, 6)[year] * np.exp(random.normal(0, 0.4, 600)[trip])
    units = frame(year, random.poisson(mean * random.gamma(3, 1 / 3, 3000)), trip=trip)
    papers, recommended = both(units, family="negative_binomial", **options)
    assert warned_keys(papers) == ["levels_without_catch: kept"] and recommended.status == "ok"
    index = recommended.values.index_value
    assert index.iloc[-1] / index.iloc[0] == pytest.approx(0.1204, rel=0.02)  # glmmTMB's, with (1 | trip).


def test_a_month_without_the_species_is_no_fault_under_either_preset(sets):
    units = sets.assign(catch=sets.catch * (sets.area != "west"))
    terms = {"fixed": ["year", "area"]}
    papers, recommended = both(units, factors=["area"], binomial=terms, positive=terms, variance="independent")
    assert papers.status == recommended.status == "ok" and recommended.values.n_units.sum() == len(sets)
    assert_allclose(recommended.values[["index_value", "cv"]], papers.values[["index_value", "cv"]], rtol=0.02)


@pytest.mark.parametrize("drifts", ["covariate", "levels", "margins"])
def test_periods_of_a_flat_stock(drifts):
    random, year = np.random.default_rng(1), years(6, 1500)
    depth = random.normal(50 + 10 * year, 25)
    zone = np.digitize(depth, [40, 70, 100]) if drifts == "margins" else random.integers(3 + (year > 2))
    effect = 0.025 * (depth - 75) if drifts == "covariate" else 0.8 * zone
    units = frame(year, random.poisson(2 * np.exp(effect) * random.gamma(3, 1 / 3, 9000)), depth=depth, zone=zone)
    count = {"fixed": ["year", "depth" if drifts == "covariate" else "zone"]}
    count["margins"] = "observed" if drifts == "margins" else "equal"
    options = {"factors": ["zone"], "covariates": ["depth"], "family": "negative_binomial", "count": count}
    papers, recommended = both(units, periods=PERIODS, **options)
    assert warned_keys(papers) == ["period_means: common"]
    assert_allclose(recommended.values.relative_index, 1, atol=0.07)


@pytest.mark.parametrize("family", ["delta_lognormal", "negative_binomial"])
def test_sampling_weights(family):
    random, year = np.random.default_rng(2), years(60, 200)
    counts = random.poisson(2 * random.gamma(1, 1, 12000))
    weights = (random.random(12000) < 0.5) * 4 * random.lognormal(-0.32, 0.8, 12000)
    units = frame(year, counts if family == "negative_binomial" else weights, w=np.tile([1] * 9 + [36], 1200))
    papers, recommended = both(units, family=family, weights="w", variance="independent")
    assert warned_keys(papers) == ["sandwich: any_weights"]
    assert ((recommended.values.lower < 2) & (recommended.values.upper > 2)).mean() >= 0.9
    assert recommended.values.cv.mean() == pytest.approx(recommended.values.index_value.std() / 2, rel=0.25)


def test_a_unit_bootstrap_with_a_year_interaction(sets, monkeypatch):
    monkeypatch.setenv("CATCHRATE_JOBS", "1")
    terms = {"fixed": ["year", "area"], "random": ["year:area"]}
    options = {"factors": ["area"], "binomial": terms, "positive": terms, "bootstrap": {"replicates": 60}}
    papers, recommended = both(pd.concat([sets] * 3), **options)
    assert warned_keys(papers) == ["bootstrap.random_effects: redrawn"]
    summary = recommended.tables["bootstrap_summaries"]
    assert (summary.cv / summary.formula_cv).mean() == pytest.approx(1, abs=0.15)


def test_a_family_whose_variance_is_too_small_is_flagged():
    random, year = np.random.default_rng(0), years(8, 2000)
    result = fit_index(frame(year, random.poisson(random.lognormal(0, 1.3, 16000))), family="negative_binomial")
    assert [code for code, finding in topics(result).items() if finding.is_warning] == ["wrong_family"]


@pytest.fixture(scope="module")
def gear_change():
    random, year = np.random.default_rng(19), years(9, 200)
    gear = random.random(1800) < 0.1 + 0.1 * year
    return frame(year, (random.random(1800) < 0.6) * np.exp(random.normal(0.24 * gear, 1)), gear=gear)


def test_the_retrospective_repeats_selection(gear_change):
    peel = fit_index(gear_change, factors=["gear"], retrospective=1).tables["index_retrospectives"]
    assert_allclose(peel.index_value, fit_index(gear_change.query("year < 2009"), factors=["gear"]).values.index_value)
    assert set(peel.other_terms) == {"positive with gear"}


@pytest.mark.parametrize(("last_year", "other"), [(2008, ["year"]), (2009, ["year", "gear"])])
def test_a_close_call_is_refitted_the_other_way(gear_change, last_year, other):
    units, options = gear_change.query("year <= @last_year"), {"factors": ["gear"], "preset": "recommended"}
    result = fit_index(units, **options, corrections="never")
    [row] = result.tables["index_sensitivities"].query("kind == 'term' and submodel == 'positive'").itertuples()
    change = (
        fit_index(units, positive={"fixed": other}, **options).values.relative_index / result.values.relative_index - 1
    )
    assert row.max_trend_change == pytest.approx(change.abs().max()) and "'gear'" in row.alternative
    # Gear is a real effect, so only its absence is warned of.
    assert [code for code, finding in topics(result).items() if finding.is_warning] == ["marginal_term"] * (
        len(other) - 1
    )
    assert "positive.fixed" in row.remedy


@pytest.mark.parametrize("method", ["forward", "backward"])
def test_each_presets_row_equals_a_fit_under_it(sets, method):
    units = sets.assign(catch=sets.catch * (sets.vessel != "v01"))
    factors = {"area": "area", "depth": "depth", "vessel": {"random": True}}
    results = list(both(units, factors=factors, weights="w", selection={"method": method}))
    for result, other, name in zip(results, results[::-1], ("recommended", "papers"), strict=True):
        values = result.tables["index_sensitivity_values"].query(f"alternative == 'preset: {name}'")
        assert_allclose(values[["index_value", "cv"]], other.values[["index_value", "cv"]], rtol=1e-6)


def test_a_key_overrides_the_preset_and_is_still_examined(sets):
    result = fit_index(sets, preset="recommended", variance="correlated", binomial={"scale": "free"})
    assert_allclose(result.values.cv, fit_index(sets).values.cv)
    assert "variance: independent" in result.tables["index_sensitivities"].alternative.tolist()


def test_sound_data_are_seldom_warned_of():
    warned = 0
    for seed in range(30):
        random, year = np.random.default_rng(seed), years(8, 150)
        area, gear = random.integers(4, size=(2, 1200))
        catch = (random.random(1200) < expit(0.4 * area - 0.1 * year)) * random.lognormal(0.4 * area - 0.1 * year, 0.9)
        result = fit_index(frame(year, catch, area=area, gear=gear), factors=["area", "gear"], preset="recommended")
        warned += result.status != "ok"
    assert warned <= 1


def test_the_cross_examination_can_be_switched_off(sets):
    result = fit_index(sets, sensitivities=False)
    assert "index_sensitivities" not in result.tables and "sensitivity" not in topics(result)


def test_sampling_weights_do_not_let_in_terms_that_are_not_there():
    random, n = np.random.default_rng(5), 1500
    units = pd.DataFrame({"year": np.arange(n) // 150, "effort": 1.0, "weight": np.where(np.arange(n) % 5, 1.0, 20.0)})
    units = units.assign(catch=random.lognormal(size=n), **{name: random.integers(15, size=n) for name in "abcd"})
    options = {"factors": list("abcd"), "weights": "weight", "sensitivities": False, "diagnostics": False}
    kept = {preset: set(fit_index(units, preset=preset, **options).terms.term) for preset in ("papers", "recommended")}
    assert kept["recommended"] == {"year"} and kept["papers"] > {"year"}
