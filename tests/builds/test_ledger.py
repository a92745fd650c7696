"""The ledger of simulated trips against plain pandas, and which losses it warns of."""

import json

import duckdb
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from catchrate import fit_index

pytestmark = pytest.mark.xdist_group("ledger")
RANDOM, N = np.random.default_rng(30), 2400
TRIPS = pd.DataFrame({"trip": range(N), "year": np.repeat(range(2001, 2009), N // 8), "chance": RANDOM.random(N)})
TRIPS["hours"] = RANDOM.integers(2, 9, N)
TRIPS["kg"] = (TRIPS.hours * RANDOM.lognormal(0, 0.8, N) * (RANDOM.random(N) < 0.7)).round(2)
TRIPS["depth"] = RANDOM.integers(10, 100, N)
# Where the depth is blank, and what its warning says.
BLANKS = {
    "few_at_random": ("chance < 0.1", None),
    "many": ("chance < 0.3", "The index lost {overall:.0%} of the trips"),
    "half_a_year": ("year == 2004 and chance < 0.5", "The index lost {share:.0%} of the trips of 2004"),
    "the_best": ("kg > 2 * hours and chance < 0.6", "lower the mean CPUE"),
}
COMMON = {"simulated": True, "kind": "survey", "year": "year", "effort": "hours", "unit_name": "trip"}
UNITS = {"files": ["trips.csv"], "key": ["trip"]}
DATASETS = {
    "trips": COMMON | {"units": UNITS},
    "read_in_part": COMMON | {"units": UNITS | {"where": "many < 80"}},
    "read_in_full": COMMON | {"units": UNITS | {"where": "depth < 40"}},
}
INDICES = {name: {"covariates": {"depth": name}} for name in BLANKS} | {
    "as_asked": {"filters": {"poor": "kg < 2 * hours", "half": "year != 2004 or chance > 0.5"}},
    "blank_fails_a_filter": {"filters": {"shallow": "half_a_year < 90"}},
    "blanks_as_asked": {"filters": {"shallow": "many < 90", "sounded": "many is not null"}},
    "read_in_part": {"dataset": "read_in_part"},
    "read_in_full": {"dataset": "read_in_full"},
}
TRIPS = TRIPS.assign(**{name: TRIPS.depth.mask(TRIPS.eval(where)) for name, (where, _) in BLANKS.items()})


def write(study, indices):
    study.write("trips.csv", TRIPS)
    common = {"dataset": "trips", "catch": "kg", "sensitivities": False}
    indices = {name: common | INDICES[name] for name in indices}
    study.write("spec.yml", json.dumps({"datasets": DATASETS, "indices": indices}))


@pytest.fixture(scope="module")
def results(new_study, tmp_path_factory):
    write(study := new_study(), INDICES)
    study.build()
    return study.keep(tmp_path_factory.mktemp("ledger"))


def warning_of(results, index_id):
    found = results.mart("findings", index_id).query("code == 'missing_values'")
    return "".join(found.headline + ". " + found.detail).strip()


def test_each_year_is_as_pandas_has_it(results):
    ledger = results.mart("ledger", "blank_fails_a_filter").query("not is_all_years")
    parts = {
        ("read", False): TRIPS,
        ("shallow", False): TRIPS.query("half_a_year >= 90"),
        ("shallow", True): TRIPS.query("half_a_year.isna()"),
        ("used", False): TRIPS.query("half_a_year < 90"),
    }
    assert set(ledger.groupby(["rule", "is_loss"]).groups) == set(parts)
    for key, rows in ledger.groupby(["rule", "is_loss"]):
        expected = parts[key].groupby("year").agg({"trip": "size", "hours": "sum", "kg": "sum"}).reset_index()
        assert_allclose(rows[["year", "n_units", "effort", "catch"]].astype(float), expected)


@pytest.mark.parametrize("name", BLANKS)
def test_a_loss_warns_where_it_could_move_the_index_in_a_build_and_in_python(results, name):
    expected, found, is_blank = BLANKS[name][1], warning_of(results, name), TRIPS[name].isna()
    shares = {"overall": is_blank.mean(), "share": is_blank[TRIPS.year == 2004].mean()}
    assert expected.format(**shares) in found if expected else not found
    fitted = fit_index(TRIPS, catch="kg", effort="hours", covariates={"depth": name}, sensitivities=False)
    in_python = "".join(each.message for each in fitted.notes if each.code == "missing_values")
    assert in_python.replace("units", "trips") == found.replace("units", "trips")


def test_a_filter_is_no_loss_but_a_blank_that_fails_it_is(results):
    assert "of 2004" in warning_of(results, "blank_fails_a_filter")
    assert '"where"' in warning_of(results, "read_in_part")
    assert not any(warning_of(results, name) for name in ("as_asked", "blanks_as_asked", "read_in_full"))
    rows = results.mart("ledger", "read_in_part").query("is_all_years")
    assert rows.n_units.tolist() == [N, (TRIPS.many >= 80).sum(), TRIPS.many.isna().sum(), (TRIPS.many < 80).sum()]


def test_the_page_has_it(results):
    page = (results.output / "report" / "half_a_year" / "index.html").read_text("utf-8")
    assert "missing depth (lost)" in page and "ledger_by_year.csv" in page


def test_a_step_that_drops_a_row_unaccounted_fails_the_dbt_test(study):
    write(study, ["as_asked"])
    study.build()
    study.build("--select", "int_unit_ledger", "int_ledger")
    with duckdb.connect(study.output / "work" / "catchrate.duckdb") as work:
        work.execute("delete from intermediate.int_unit_outcomes where unit_id = 7")
    assert "Failure in test ledger_balances" in study.fail("--select", "int_unit_ledger", "int_ledger")
