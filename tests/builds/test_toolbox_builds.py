"""Quarters, strata, targeting, core fleets and for_each through dbt, on the simulated longline example."""

import shutil

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from catchrate import CatchrateError, fit_index
from catchrate.dbt_side.trial import TrialBuild
from catchrate.locations import Locations
from study import PROJECT, Study

pytestmark = pytest.mark.xdist_group("toolbox_build")
EXAMPLE = PROJECT / "examples" / "simulated_tuna_longline"
ROWS = pd.read_csv(EXAMPLE / "longline.csv").rename_axis("row").reset_index()
SPECIES = [name for name in ROWS if name.endswith("_n")]
FRAME = ROWS.assign(
    year=ROWS.yy,
    month=3 * ROWS.quarter,
    effort=ROWS.hooks / 1000,
    region=pd.cut(ROWS.lon5, [0, 195, 215, 360], labels=["west", "centre", "east"]),
)
SPEC = """
datasets:
  long:
    simulated: true
    units: {files: [rows.csv], key: [row]}
    catch: {files: [catch.csv], species: species, amount: number}
    year: yy
    date: make_date(yy, 3 * quarter, 1)
    effort: hooks / 1000
x-plain: &plain {dataset: long, family: negative_binomial, sensitivities: false}
indices:
  from_long:
    <<: *plain
    species: [swordfish]
    targeting: {method: components, n: 2}
    count: {fixed: [year, targeting]}
  by_region:
    <<: *plain
    for_each: {species: [bigeye, opah], region: [West, east]}
    factors: {region: {from: lon5, breaks: [195, 215], labels: [west, centre, east]}}
    export: {fleet: 11}
  by_band:
    <<: *plain
    species: [bigeye]
    for_each: {lat5: [-7.5, 7.5], quarter: [1, 2, 3, 4, 5]}
  monthly:
    <<: *plain
    species: [bigeye]
    time_step: month
    retrospective: 1
    filters: {no spring: quarter != 2, reported: row // 75 != 2}
"""


def write_long(study):
    study.write("rows.csv", ROWS.drop(columns=SPECIES))
    catch = ROWS.melt("row", SPECIES, "species", "number").query("number > 0")
    study.write("catch.csv", catch.assign(species=catch.species.str.removesuffix("_n")))
    study.write("long.yml", SPEC)


@pytest.fixture(scope="module")
def results(new_study, tmp_path_factory):
    study = new_study()
    shutil.copytree(EXAMPLE, study.folder / "indices", dirs_exist_ok=True)
    write_long(study)
    study.build()
    return study.keep(tmp_path_factory.mktemp("toolbox") / "output")


def test_the_example_follows_its_truth_and_plain_means_do_not(results):
    truth = pd.read_csv(EXAMPLE / "true_abundance.csv").true_index
    errors = {
        name: np.log(results.mart("index_values", name).index_value / truth) for name in ("bigeye", "bigeye_stratified")
    }
    drifts = {name: error[-8:].mean() - error[:8].mean() for name, error in errors.items()}
    assert abs(drifts["bigeye"]) < 0.1 and drifts["bigeye_stratified"] > 0.35
    assert abs(errors["bigeye"].mean()) < 0.1
    assert results.mart("index_comparisons", "bigeye").n_years.item() == 40
    drawn = {path.stem.removeprefix("simulated_") for path in (results.output / "report").glob("b*/*.svg")}
    assert drawn >= {"strata", "core_fleet", "vessel_coverage", "targeting_species", "targeting_by_year"}
    assert "smooths_count" in drawn


def test_every_new_column_is_filled(results):
    marts = ("stratum_values", "smooth_effects", "targeting_species", "targeting_by_year", "core_fleet_shares")
    for name in (*marts, "vessel_coverage", "index_terms", "index_steps", "index_retrospectives", "residuals"):
        assert set(results.mart(name).count().loc[lambda n: n == 0].index) <= {"other_terms", "observed"}, name


def test_a_build_and_fit_index_agree(results):
    strata = {"factor": "region", "areas": {"west": 11.0, "centre": 4.9, "east": 3.7}}
    counts = {"family": "negative_binomial"}
    cases = {
        "bigeye_stratified": fit_index(
            FRAME, catch="bigeye_n", family="stratified_mean", time_step="quarter", factors="region", strata=strata
        ),
        "from_long": fit_index(
            FRAME,
            catch="swordfish_n",
            targeting={"n": 2, "species": SPECIES},
            count={"fixed": ["year", "targeting"]},
            **counts,
        ),
        "by_region_opah_west": fit_index(FRAME.query("region == 'west'"), catch="opah_n", **counts),
        "by_band_minus_7_5_2": fit_index(FRAME.query("lat5 == -7.5 and quarter == 2"), catch="bigeye_n", **counts),
    }
    columns = ["year", "step", "index_value", "cv"]
    for name, direct in cases.items():
        assert_allclose(results.mart("index_values", name)[columns], direct.values[columns], rtol=1e-6)


def test_components_are_those_of_the_other_species(results):
    others = ROWS[[name for name in SPECIES if name != "swordfish_n"]]
    roots = np.sqrt(others.div(others.sum(axis=1), axis=0))
    left, sizes, _ = np.linalg.svd(roots - roots.mean(), full_matrices=False)
    scores = results.query("select targeting_1, targeting_2 from records.from_long order by unit_key::integer")
    assert_allclose(scores.abs(), np.abs(left * sizes)[:, :2], atol=1e-7)
    assert "swordfish" not in set(results.mart("targeting_species", "from_long").species)


def test_clusters_show_the_change_of_target(results):
    species, years = results.mart("targeting_species", "bigeye"), results.mart("targeting_by_year", "bigeye")
    after_albacore = species.query("species == 'albacore'").set_index("tactic").mean_share.idxmax()
    shares = years[years.tactic == after_albacore].share_of_units
    assert shares.iloc[0] > 0.7 and shares.iloc[-1] < 0.3
    records = results.query("select targeting::integer as tactic, year, count(*) as n from records.bigeye group by all")
    assert records.sort_values(["tactic", "year"]).n.tolist() == years.n_units.tolist()


def test_the_core_fleet_is_kept_counted_and_never_named(results):
    n_years = (ROWS.groupby(["vessel", "yy"]).size() >= 10).groupby("vessel").sum()
    core = ROWS[ROWS.vessel.map(n_years) >= 3]
    assert results.mart("index_status", "bigeye").n_units.item() == len(core) < len(ROWS)
    shares = results.mart("core_fleet_shares", "bigeye")
    whole = shares[shares.year.isna()].iloc[0]
    assert whole.share_of_effort == pytest.approx(core.hooks.sum() / ROWS.hooks.sum())
    assert whole.share_of_catch == pytest.approx(core.bigeye_n.sum() / ROWS.bigeye_n.sum())
    is_few = (shares.n_vessels - shares.n_core_vessels).isin([1, 2])
    assert is_few.any() and shares.share_of_catch.isna().tolist() == is_few.tolist()
    assert results.mart("vessel_coverage").query("is_core").vessel_number.nunique() == core.vessel.nunique()
    for path in (results.output / "report").rglob("*.*"):
        assert "ll10" not in path.read_text("utf-8").lower()


def test_for_each_gives_each_index_its_id_and_fleet(results):
    status = results.mart("index_status").set_index("index_id")
    names = [f"by_region_{species}_{region}" for species in ("bigeye", "opah") for region in ("west", "east")]
    assert status.index[status.index.str.startswith("by_region")].tolist() == names
    assert status.status["by_band_7_5_5"] == "skipped" and "quarter is 5" in status.message["by_band_7_5_5"]
    assert (results.output / "exports" / "ss3" / f"{names[2]}.dat").read_text().splitlines()[-2].split()[2] == "13"
    assert len(results.query("from records.by_band_7_5_1")) == len(ROWS.query("lat5 == 7.5 and quarter == 1"))


def test_a_lost_step_is_named_unless_a_filter_on_the_time_chose_so(results):
    message = results.mart("index_status", "monthly").message.item()
    assert 'No unit is left in 2011 M09 after "reported"' in message and "M06" not in message
    assert set(results.mart("index_values", "monthly").step) == {3, 9, 12}
    assert set(results.mart("index_values", "from_long").step) == {1}


def test_steps_are_exported_at_their_middles_and_averaged_for_jabba(results):
    exports, values = results.output / "exports", results.mart("index_values", "bigeye_stratified")
    ss3 = pd.read_csv(exports / "ss3" / "bigeye.dat", comment="#", sep=" ", header=None)
    # A fishing fleet keeps its months only as 1000 + month.
    assert ss3[0][:5].tolist() == [2011] * 4 + [2012] and (ss3[1][:5] - 1000).tolist() == [2.5, 5.5, 8.5, 11.5, 2.5]
    assert pd.read_csv(exports / "spict" / "bigeye.csv").timeI[:2].tolist() == [2011.125, 2011.375]
    cpue, se = (pd.read_csv(exports / f"jabba_{name}.csv", index_col="Year") for name in ("cpue", "se"))
    years = values.assign(variance=values.se**2).groupby("year")
    assert_allclose(cpue.bigeye_stratified, years.index_value.mean())
    assert_allclose(se.bigeye_stratified**2, np.log1p(years.variance.sum() / years.index_value.sum() ** 2))
    assert cpue.monthly.isna().tolist() == [True] + [False] * 9


def test_an_annual_history_gains_steps_and_loses_nothing(study):
    study.build()
    before = study.query("from history.index_values")
    assert study.query("from history.format").version.item() == 1 and "step" not in before
    spec = (study.folder / "indices" / "spec.yml").read_text()
    spec = spec.replace("year: year", "year: year\n    month: set_id % 12 + 1")
    study.write("spec.yml", spec.replace("catch: biomass", "catch: biomass, time_step: quarter"))
    study.build()
    after = study.query("from history.index_values")
    pd.testing.assert_frame_equal(after.iloc[: len(before)].drop(columns="step"), before)
    assert study.query("from history.format").version.item() == 2 and set(after.step[: len(before)]) == {1}
    assert set(study.mart("index_changes").index_id) == {"pounds"}
    study.build()
    changes = study.mart("index_changes", "biomass")
    assert len(changes) == 32 and (changes.percent_change == 0).all()


def checked(folder, old, new):
    study = Study(folder)
    write_long(study)
    study.write("long.yml", SPEC.replace(old, new))
    with TrialBuild(Locations.of(folder), None, None, print) as trial:
        trial.run()
        return trial.connection.sql(
            "select index_id, headline from marts.findings where code = 'date_outside_year'"
        ).fetchall()


def test_a_fishing_year_with_calendar_steps_is_questioned(tmp_path):
    [(index_id, message)] = checked(tmp_path, "year: yy", "year: yy + (quarter = 4)::integer")
    assert index_id == "monthly" and "The date is outside the year in 750 records" in message


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("    date: make_date(yy, 3 * quarter, 1)\n", "", "needs `month` or `date`"),
        ("year: yy", "year: yy\n    month: 4 * quarter", "the month 16, in dataset long"),
        ("n: 2}", "n: 9}", "Targeting needs 9 other species, and 4 are common enough"),
        ("species: [swordfish]", "catch: hooks", "name the target under `species`"),
        ("retrospective: 1", "export: {month: 3}", "`export.month` is for an annual index"),
        ("retrospective: 1", "compare_with: [from_long]", "has another time_step"),
        ("quarter != 2", "least(quarter, 3) != 2", "put quotes around one that holds a comma"),
        ("lat5: [-7.5", "lat6: [-7.5", "no column 'lat6'"),
        ("[bigeye, opah]", "[bigeye, Bigeye]", "is also defined"),
    ],
)
def test_check_refuses(tmp_path, old, new, message):
    with pytest.raises(CatchrateError, match=message):
        checked(tmp_path, old, new)
