"""The generalized gamma, the families with no zeros, and species that are absent from part of a range."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import gammaln

from catchrate import FitError, fit_index
from catchrate.stats.design.linalg import Singular
from catchrate.stats.families.generalized_gamma import GeneralizedGamma
from notes import topics
from shared_data import SHARED, needs_shared

SMOOTH = {"fixed": ["year", "depth"]}


@pytest.mark.parametrize("q", [-0.6, -1e-9, 0.0, 1e-5, 0.05, 0.9, 2.0])
def test_the_generalized_gammas_density_is_scipys(q):
    y, sigma, eta = np.array([0.05, 0.7, 3.0, 40.0]), 0.9, np.full(4, 0.4)
    if abs(q) < 1e-4:
        expected = stats.lognorm(sigma, scale=np.exp(0.4 - sigma**2 / 2))
    else:
        k, power = q**-2, q / sigma
        expected = stats.gengamma(k, power, scale=np.exp(0.4 + gammaln(k) - gammaln(k + 1 / power)))
    family, shape = GeneralizedGamma(y, np.ones(4), np.ones(4), np.arange(4), 4), np.array([np.log(sigma), sigma * q])
    found = family.derivatives(eta, shape)
    assert found.log_likelihood + family.constant(shape) == pytest.approx(expected.logpdf(y).sum(), rel=1e-4)
    assert_allclose(family.cumulative(np.exp(eta), shape), expected.cdf(y), atol=1e-5)
    above, below = (family.derivatives(eta + step, shape) for step in (1e-5, -1e-5))
    assert (above.log_likelihood - below.log_likelihood) / 2e-5 == pytest.approx(found.score.sum(), rel=1e-6)
    assert_allclose((below.score - above.score) / 2e-5, found.curvature, rtol=1e-5, atol=1e-8)
    assert_allclose(
        (above.curvature - below.curvature) / 2e-5, family.curvature_slope(eta, shape), rtol=1e-5, atol=1e-8
    )


@pytest.mark.parametrize(
    ("draw", "q"), [(lambda r, n: r.gamma(2, 0.5, n), 0.5**0.5), (lambda r, n: r.lognormal(-0.5, 1, n), 0)]
)
def test_the_generalized_gamma_finds_the_gamma_and_the_lognormal(draw, q):
    random, year = np.random.default_rng(0), np.repeat(np.arange(4), 4000)
    catch = draw(random, len(year)) * (year + 1) * (random.random(len(year)) < 0.5)
    units = pd.DataFrame({"year": year, "vessel": random.integers(8, size=len(year)), "effort": 1, "catch": catch})
    result = fit_index(
        units, family="delta_generalized_gamma", factors={"vessel": {"random": True}}, preset="recommended"
    )
    assert result.tables["model_fits"].q.iloc[1] == pytest.approx(q, abs=0.08)
    assert_allclose(result.values.index_value, (np.arange(4) + 1) / 2, rtol=0.07)


@needs_shared
def test_the_generalized_gamma_is_sdmtmbs_on_real_dogfish():
    units = pd.read_csv(SHARED / "reference" / "spatial" / "data" / "dogfish" / "records.csv")
    expected = pd.read_csv(SHARED / "reference" / "production" / "expected" / "dogfish_gengamma_no_fields.csv")
    options = {"family": "delta_generalized_gamma", "binomial": {"scale": "fixed"}, "variance": "independent"}
    values = fit_index(units, catch="catch_weight", effort="area_swept", **options).values
    assert_allclose(values.index_value, expected.index_value, rtol=1e-4)
    assert_allclose(values.cv, expected.cv, rtol=1e-3)


def test_families_with_no_zeros(sets):
    caught, terms = sets[sets.catch > 0], {"fixed": ["year", "area"]}
    for family in ("lognormal", "gamma"):
        alone, delta = (
            fit_index(u, family=f, factors=["area"], positive=terms)
            for u, f in ((caught, family), (sets, f"delta_{family}"))
        )
        assert_allclose(alone.values[["index_value", "se"]], delta.values[["positive_rate", "positive_rate_se"]])
        assert not {"no_zeros", "all_positive"} & topics(alone).keys() and set(alone.values.status) == {"ok"}
        with pytest.raises(FitError, match=f"allows no zeros.*delta_{family}"):
            fit_index(sets, family=family)
    by_year = smf.ols("np.log(catch / effort) ~ 0 + C(year)", caught).fit().params
    assert_allclose(fit_index(caught, family="lognormal").values.log_mean, by_year)


def test_a_stratified_mean_without_strata_is_the_mean(sets):
    cpue, values = (sets.catch / sets.effort).groupby(sets.year), fit_index(sets, family="stratified_mean").values
    assert_allclose(values[["index_value", "se"]], np.column_stack([cpue.mean(), cpue.sem()]))


def banded(low, high, seed=0):
    """A species that lives between two depths, with a cliff at each, and halves over the years."""
    random, year = np.random.default_rng(seed), np.repeat(np.arange(6), 600)
    depth, truth = random.uniform(0, 1000, len(year)), 0.5 ** (np.arange(6) / 5)
    catch = random.gamma(random.poisson(3 * truth[year] * ((low < depth) & (depth < high))))
    return pd.DataFrame({"year": year, "depth": depth, "effort": 1.0, "catch": catch}), truth / truth.mean()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("band", [(400, 650), (0, 200), (750, 900), (204, 466), (360, 840)])
@pytest.mark.parametrize(
    "model",
    [
        {"family": "delta_gamma", "binomial": SMOOTH, "positive": SMOOTH},
        {"family": "delta_gamma", "binomial": SMOOTH | {"estimator": "laplace"}, "positive": SMOOTH},
        {"family": "tweedie", "count": SMOOTH},
    ],
    ids=["pseudo-likelihood", "laplace", "tweedie"],
)
def test_a_smooth_over_depths_with_no_catch(band, model):
    units, truth = banded(*band)
    values = fit_index(units, covariates={"depth": {"smooth": True}}, preset="recommended", **model).values
    errors = np.log(values.relative_index / truth) / values.relative_log_se
    assert errors.abs().max() < 3 and values.relative_log_se.max() < 0.2
    assert 0.3 < values.index_value.mean() / units.catch[units.depth.between(*band)].mean() < 3


def test_a_tweedie_smooth_whose_own_optimum_is_singular():
    units, truth = banded(660.5673135181114, 791.3954736325185, seed=17)
    values = fit_index(
        units, family="tweedie", covariates={"depth": {"smooth": True}}, count=SMOOTH, preset="recommended"
    ).values
    assert (np.log(values.relative_index / truth).abs() < 3 * values.relative_log_se).all()


@needs_shared
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("survey", "species", "family"),
    [("gulf_of_alaska", "sablefish", "delta_lognormal"), ("west_coast", "canary_rockfish", "tweedie")],
)
def test_real_species_that_are_absent_from_part_of_the_range(survey, species, family):
    tows = pd.read_parquet(SHARED / "field" / f"{survey}.parquet").assign(depth=lambda tows: np.log(tows.depth_m))
    terms = dict.fromkeys(["count"] if family == "tweedie" else ["binomial", "positive"], SMOOTH)
    options = {"family": family, "covariates": {"depth": {"smooth": True}}, "preset": "recommended"}
    values = fit_index(tows, catch=f"{species}_kg", effort="swept_ha", **options, **terms).values
    assert values.relative_log_se.between(0.03, 1).all()


@needs_shared
def test_a_steep_tweedie_smooth_has_mgcvs_standard_errors():
    tows, names = pd.read_parquet(SHARED / "field" / "west_coast.parquet").iloc[::2], ["depth", "latitude"]
    options = {"covariates": {name: {"smooth": True} for name in names}, "count": {"fixed": ["year", *names]}}
    tows = tows.assign(depth=np.log(tows.depth_m), catch=tows.petrale_sole_kg, effort=tows.swept_ha)
    values = fit_index(tows, family="tweedie", sensitivities=False, **options).values
    # gam(catch ~ year + s(depth, bs = "cr") + s(latitude, bs = "cr") + offset(log(effort)), tw(), method = "ML"),
    # predicted at the covariates' means: the medians over the years.
    assert_allclose(values[["index_value", "log_se"]].median(), [2.371089, 0.1353619], rtol=0.01)


def alaska(species):
    tows = pd.read_parquet(SHARED / "field" / "gulf_of_alaska.parquet")
    return tows.assign(depth=np.log(tows.depth_m), catch=tows[f"{species}_kg"], effort=tows.swept_ha)


@needs_shared
@pytest.mark.filterwarnings("error")
def test_every_half_of_a_survey_fits_where_one_species_is_in_nearly_every_tow():
    tows, random, terms = (
        alaska("arrowtooth_flounder"),
        np.random.default_rng(1),
        {"fixed": ["year", "depth", "longitude"]},
    )
    options = {
        "covariates": {name: {"smooth": True} for name in ("depth", "longitude")},
        "binomial": terms,
        "positive": terms,
    }
    for half in random.random((2, len(tows))) < 0.5:
        one, other = (
            fit_index(tows[rows], preset="recommended", sensitivities=False, **options).values for rows in (half, ~half)
        )
        gap = np.log(one.relative_index / other.relative_index) / np.hypot(one.relative_log_se, other.relative_log_se)
        assert gap.abs().max() < 4


@needs_shared
def test_a_spline_that_runs_off_where_nothing_is_caught():
    tows, names = alaska("sharpchin_rockfish").sample(frac=0.12, random_state=1), ["depth", "longitude"]
    options = {"covariates": {name: {"spline": 4} for name in names}, "count": {"fixed": ["year", *names]}}
    result = fit_index(tows, family="tweedie", preset="recommended", **options)
    assert result.values.query("n_positive > 0").cv.between(0.3, 2).all() and "separation" in topics(result)


@needs_shared
def test_too_few_catches_for_the_generalized_gamma():
    with pytest.raises(FitError, match=r"105 catches do not settle.*delta_gamma"):
        fit_index(alaska("aleutian_skate").sample(frac=0.12, random_state=1), family="delta_generalized_gamma")


def test_a_singular_fit_keeps_its_message(sets, monkeypatch):
    def singular(*arguments):
        raise Singular

    monkeypatch.setattr("catchrate.stats.standardize.type3_tests", singular)
    with pytest.raises(FitError, match="singular"):
        fit_index(sets)


@pytest.mark.parametrize("family", ["delta_lognormal", "negative_binomial"])
def test_a_random_year_by_stratum_with_few_tows_is_not_low(family):
    random, ratios = np.random.default_rng(0), []
    year, stratum = np.repeat(np.arange(10), 60), np.arange(600) % 20
    terms = {"fixed": ["year", "stratum"], "random": ["year:stratum"]}
    for _ in range(10):
        density = 4 * random.lognormal(0, 0.7, (10, 20))
        catch = density[year, stratum] * random.lognormal(-0.32, 0.8, 600)
        units = pd.DataFrame({"year": year, "stratum": stratum, "effort": 1, "catch": catch})
        options = {"positive": terms}
        if family == "negative_binomial":
            units, options = (
                units.assign(catch=random.poisson(density[year, stratum] * random.gamma(1.5, 1 / 1.5, 600))),
                {"count": terms},
            )
        strata = {"factor": "stratum", "areas": dict.fromkeys(range(20), 1)}
        result = fit_index(
            units,
            family=family,
            factors=["stratum"],
            strata=strata,
            preset="recommended",
            sensitivities=False,
            **options,
        )
        ratios.append(result.values.index_value.sum() / density.sum())
    assert np.mean(ratios) == pytest.approx(1, abs=0.05)
