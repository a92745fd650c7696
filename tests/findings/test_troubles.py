"""Each ordinary trouble, planted in simulated records, is found and corrected, or left alone if asked."""

import numpy as np
import pandas as pd
import pytest
from benchmarks.fisheries import Fishery
from benchmarks.troubles import troubles
from numpy.testing import assert_allclose
from statsmodels.formula.api import mixedlm

from catchrate import FitError, SpecError, fit_index
from catchrate.findings.catalogue import catalogue
from finding_cases import TROUBLE_CODES
from notes import topics
from study import SETS

TROUBLES = {trouble.name: trouble for trouble in troubles()}
CORRECTED = [name for name, each in TROUBLES.items() if each.code and catalogue()[each.code].correction]
CORRECTED = [name for name in CORRECTED if "effort" not in name and "no vessel term" not in name]


def fitted(name, seed=0, **keys):
    units, truth = TROUBLES[name].units(seed)
    return fit_index(units, **{"preset": "recommended", "diagnostics": False} | TROUBLES[name].options | keys), truth


def coverage(name, n=12, **keys):
    covered = []
    for seed in range(n):
        result, truth = fitted(name, seed, sensitivities=False, **keys)
        prefix, truth = ("relative_", truth / truth.mean()) if TROUBLES[name].is_relative else ("", truth)
        covered.append((result.values[f"{prefix}lower"] < truth) & (truth < result.values[f"{prefix}upper"]))
    return np.mean(covered)


def test_every_code_is_planted():
    assert {trouble.code for trouble in TROUBLES.values()} - {"", "dominant_unit"} == set(TROUBLE_CODES)


@pytest.mark.parametrize("name", [name for name, trouble in TROUBLES.items() if trouble.code])
def test_it_is_corrected_or_warned_of(name):
    finding = topics(fitted(name)[0])[TROUBLES[name].code]
    assert (finding.outcome, finding.severity) == (("corrected", "note") if name in CORRECTED else ("open", "warning"))
    assert not finding.headline.endswith("…")


@pytest.mark.parametrize("family", ["delta_lognormal", "delta_gamma", "negative_binomial", "tweedie"])
def test_sound_records_raise_none_and_keep_their_numbers(family):
    units = Fishery(family).simulate(0)
    options = {"preset": "recommended", "family": family, "factors": ["area", "season"], "vessel": "vessel"}
    result = fit_index(units, **options)
    assert not set(TROUBLE_CODES) & topics(result).keys()
    assert result.values.equals(fit_index(units, **options, corrections="never").values)


@pytest.mark.parametrize("name", [name for name in CORRECTED if "always" not in name])
def test_without_the_correction_it_is_a_warning_that_says_as_much(name):
    code = TROUBLES[name].code
    (mended, _), (left, _), (papers, _) = (
        fitted(name, **keys) for keys in ({}, {"corrections": {code: "never"}}, {"preset": "papers"})
    )
    assert topics(left)[code].is_warning and topics(papers)[code].is_warning
    assert topics(left)[code].headline == topics(mended)[code].headline
    assert not mended.values.relative_upper.equals(left.values.relative_upper)
    assert papers.values.equals(fitted(name, preset="papers", corrections="never")[0].values)


@pytest.mark.parametrize("name", [*CORRECTED, "random year × stratum, few tows"])
def test_the_corrected_limits_hold_the_truth(name):
    # 120 years, some with a shared error. The calibration has the exact figures.
    assert 0.87 < coverage(name) < 1 if name == "six random vessels" else coverage(name) > 0.87


def test_a_vessels_mean_year_matches_statsmodels():
    units = TROUBLES["better vessels replace worse"].units(0)[0].query("catch > 0")
    keys = {"factors": ["vessel"], "positive": {"fixed": ["year"], "random": ["vessel"]}, "sensitivities": False}
    got = fit_index(units, family="lognormal", preset="recommended", **keys).values.index_value.to_numpy()
    units = units.assign(mean_year=units.groupby("vessel").year.transform("mean") - units.year.mean())
    fit = mixedlm("np.log(catch / effort) ~ 0 + C(year) + mean_year", units, groups="vessel").fit()
    years = fit.fe_params.index[:-1]
    expected = np.exp(fit.fe_params[years] - fit.bse_fe[years] ** 2 / 2)
    assert_allclose(got / got.mean(), expected / expected.mean(), rtol=2e-3)


def test_copies_of_a_unit_say_no_more_than_the_unit():
    units = Fishery().simulate(1).assign(trip=lambda units: units.index)
    once, five = (fit_index(units.loc[units.index.repeat(n)], preset="recommended", vessel="trip") for n in (1, 5))
    assert_allclose(five.values.cv, once.values.cv, rtol=0.08)
    assert "clustered_units" not in topics(once)


def test_a_bootstrap_by_unit_cannot_allow_for_clusters():
    finding = topics(fitted("ten sets to a trip", bootstrap={"replicates": 20}, sensitivities=False)[0])[
        "clustered_units"
    ]
    assert finding.is_warning and "by: vessel" in finding.remedy


def test_smearing_a_model_of_one_year_gives_the_plain_mean():
    catch = np.random.default_rng(0).gamma(0.5, size=4000)
    result = fit_index(
        pd.DataFrame({"year": 2001, "effort": 1, "catch": catch}), family="lognormal", preset="recommended"
    )
    assert_allclose(result.values[["index_value", "se"]].iloc[0], [catch.mean(), catch.std() / 4000**0.5], rtol=0.02)


@pytest.mark.parametrize("has_heavy_tails", [True, False])
def test_a_generalized_gamma_that_misses_the_mean_is_warned_of(has_heavy_tails):
    units = Fishery(units_a_year=1000, has_heavy_tails=has_heavy_tails).simulate(0)
    result = fit_index(units, family="delta_generalized_gamma", factors=["area", "season"], preset="recommended")
    assert [note.code for note in result.notes if note.is_warning] == ["wrong_family"] * has_heavy_tails


def test_one_slip_is_not_smeared_over_every_year():
    units, _ = TROUBLES["gamma catches as lognormal"].units(0)
    slipped = units.assign(catch=units.catch.mask(units.index == units.catch.idxmax(), units.catch * 1000))
    right, got = (fit_index(each, preset="recommended").values.index_value.mean() for each in (units, slipped))
    assert got == pytest.approx(right, rel=0.05)


def test_a_spread_that_belongs_to_a_level_is_not_the_years():
    random, year = np.random.default_rng(0), np.repeat(np.arange(10), 1000)
    deep = random.random(len(year)) < 0.1 + 0.08 * year
    units = pd.DataFrame({"year": year, "deep": deep, "effort": 1, "catch": random.lognormal(0, 0.7 + 0.7 * deep)})
    result = fit_index(
        units, family="lognormal", factors=["deep"], positive={"fixed": ["year", "deep"]}, preset="recommended"
    )
    assert_allclose(result.values.relative_index, 1, atol=0.1)


def test_shared_error_leaves_the_whole_cv_and_centres_the_rest():
    (mended, _), (left, _) = fitted("six random vessels"), fitted("six random vessels", corrections="never")
    assert mended.values[["index_value", "cv", "lower"]].equals(left.values[["index_value", "cv", "lower"]])
    covariance = left.tables["index_covariance"].pivot(index="year", columns="other_year", values="covariance")
    centring = np.eye(10) - 0.1
    assert_allclose(mended.values.relative_log_se**2, (centring @ covariance.to_numpy() @ centring).diagonal())


def test_a_misspelt_level_leaves_the_average():
    units, terms = SETS.rename(columns={"pounds": "catch"}), {"fixed": ["year", "area"]}
    misspelt = units.assign(area=units.area.mask(units.index == units.catch[units.catch > 0].idxmin(), "nroth"))
    right, got = (
        fit_index(u, factors=["area"], binomial=terms, positive=terms, preset="recommended") for u in (units, misspelt)
    )
    assert_allclose(got.values.index_value, right.values.index_value, rtol=0.06)
    assert "area nroth" in topics(got)["thin_level"].headline


@pytest.mark.parametrize(("cap", "is_found"), [(lambda units: 2 * units.effort, True), (lambda units: np.inf, False)])
def test_a_limit_for_each_angler(cap, is_found):
    random = np.random.default_rng(0)
    units = pd.DataFrame({"year": np.repeat(range(8), 300), "effort": random.integers(1, 7, 2400)})
    units["catch"] = np.minimum(random.poisson(units.effort * random.gamma(1.5, 1, 2400)), cap(units))
    assert ("capped_catch" in topics(fit_index(units, family="negative_binomial"))) == is_found


@pytest.mark.parametrize("is_count", [True, False])
def test_a_few_stray_zeros_do_not_pass_for_all_of_them(is_count):
    units = SETS.assign(catch=SETS["count"] if is_count else SETS.pounds)
    strays = units[(units.catch > 0) | units.index.isin(units.index[units.catch == 0][:1])]
    assert topics(fit_index(strays, family="tweedie"))["missing_zeros"].is_warning
    assert "missing_zeros" not in topics(fit_index(units, family="tweedie"))


@pytest.mark.parametrize(
    ("keys", "error", "message"),
    [
        ({"corrections": "always"}, SpecError, "write auto, never, or codes"),
        ({"corrections": {"thin_levels": "never"}}, SpecError, "Did you mean 'thin_level'"),
        ({"corrections": {"thin_level": True}}, SpecError, "must be auto, always or never"),
        ({"corrections": {"thin_level": "always"}, "spatial": {}}, SpecError, "without `spatial`"),
        ({"corrections": {"clustered_units": "always"}}, FitError, "needs `vessel`"),
    ],
)
def test_corrections_that_cannot_be_made_are_refused(keys, error, message):
    with pytest.raises(error, match=message):
        fit_index(SETS, catch="pounds", **keys)
