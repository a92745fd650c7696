"""The preset, the sensitivities and the lost years, through a real build."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

from catchrate import fit_index
from study import DATASET, SETS

pytestmark = pytest.mark.xdist_group("cross_examination")
AREAS = {"north": 100, "south": 100, "east": 300, "west": 900}
PERIODS = {"early": {"first_year": 2001, "last_year": 2004}, "late": {"first_year": 2005, "last_year": 2008}}
WEIGHTED = {"weights": {"method": "area", "from": "area", "areas": AREAS}, "periods": PERIODS}
UNITS = SETS.assign(
    trip=SETS.year * 100 + SETS.set_id % 40,
    rare=SETS["count"] * (np.random.default_rng(0).random(len(SETS)) < 0.6 ** (SETS.year - 2001)),
    sounded=SETS.temp.where(SETS.year != 2003),
)
TRIPS = {"catch": "rare", "family": "negative_binomial", "factors": {"trip": {"from": "trip", "random": True}}}
INDICES = {
    "weighted": {"catch": "pounds", "factors": {"vessel": "vessel"}} | WEIGHTED,
    "trips": TRIPS,
    "trips_kept": TRIPS | {"preset": "recommended"},
    "noisy": {"catch": "(count + 0.1 + 0.2) / effort * effort - 0.3", "family": "negative_binomial"},
    "filtered_away": {"catch": "pounds", "filters": {"cool": "sounded < 30", "recent": "year > 2001"}},
    "unlisted": {"catch": "pounds", "periods": {"early": PERIODS["early"]}},
}


@pytest.fixture(scope="module")
def built(new_study, tmp_path_factory):
    study = new_study()
    study.write("sets.csv", UNITS)
    indices = {name: index | {"dataset": "sets"} for name, index in INDICES.items()}
    study.write("spec.yml", f"{DATASET}indices: {json.dumps(indices)}")
    study.build()
    return study.keep(tmp_path_factory.mktemp("cross") / "output")


@pytest.mark.parametrize("name", ["weighted", "trips", "trips_kept"])
def test_a_build_and_fit_index_agree(built, name):
    expected = fit_index(UNITS, **INDICES[name])
    columns = ["n_units", "index_value", "cv"]
    assert_allclose(built.mart("index_values", name)[columns], expected.values[columns], rtol=1e-5)
    found, wanted = built.mart("index_sensitivities", name), expected.tables["index_sensitivities"]
    assert found.alternative.tolist() == wanted.alternative.tolist()
    assert_allclose(found.max_trend_change, wanted.max_trend_change, atol=1e-5)


def test_dropped_levels_are_warned_of_with_the_key(built):
    statuses = built.mart("index_status").set_index("index_id")
    assert statuses.status["trips"] == "warning" and "levels_without_catch: kept" in statuses.message["trips"]
    assert statuses.n_units["trips"] < statuses.n_units["trips_kept"] == len(UNITS)
    assert "Sensitivity" in (built.output / "report" / "trips" / "index.html").read_text("utf-8")


def test_noisy_counts_are_whole(built):
    expected = fit_index(UNITS, catch="count", family="negative_binomial").values
    columns = ["n_positive", "index_value"]
    assert_allclose(built.mart("index_values", "noisy")[columns], expected[columns])


def test_a_lost_year_is_named_unless_a_filter_on_the_year_removed_it(built):
    statuses = built.mart("index_status").set_index("index_id")
    assert set(statuses.status[["filtered_away", "unlisted"]]) == {"warning"}
    assert 'No unit is left in 2003 after "cool".' in statuses.message["filtered_away"]
    assert "in 2001" not in statuses.message["filtered_away"]
    assert 'No unit is left in 2005, 2006, 2007, 2008 after "outside the periods"' in statuses.message["unlisted"]


def test_the_second_fit_is_published_and_checked(built):
    fits = built.mart("model_fits")
    assert fits.statsmodels_gap.isna().tolist() == fits.model.str.contains("|", regex=False).tolist()
    assert built.mart("check_results").query("check_name == 'statsmodels_disagrees'").is_passed.item()
