"""Real survey records, as published, against R's answers and plain pandas."""

import sys

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy.stats import linregress

from catchrate.drafting import draft_spec
from shared_data import DATA, SHARED, needs_shared
from study import PROJECT, run

pytestmark = [needs_shared, pytest.mark.xdist_group("real_records")]
DFO, TEXAS, TRAWL = (DATA / name for name in ("dfo_inside_longline", "texas_longline", "nwfsc_trawl"))
SPEC = """
datasets:
  inside:
    kind: survey
    units:
      files:
        - {path: DATA/dfo_inside_longline/INS-N_EFFORT.csv, constants: {survey: north}}
        - {path: DATA/dfo_inside_longline/INS-S_effort.csv, constants: {survey: south}}
      key: [survey_year, trip_identifier, set_number]
      lookups:
        blocks:
          seed: blocks
          ranges: [{value: start_latitude, at_least: south, below: north}]
          take: {block: block}
    catch: {files: [DATA/dfo_inside_longline/*_catch.csv], species: english_common_name, amount: catch_count_pieces}
    date: set_date
    year: survey_year
    effort: hook_count / 100
  texas:
    kind: survey
    units: {files: [DATA/texas_longline/Set_Metadata.csv], key: [site, year, month, day, set]}
    lengths: {files: [DATA/texas_longline/All_Animals.csv], species: species, length: fl, unit: mm, sex: sex}
    year: year
    effort: hooks * soak_time / 100
  trawl:
    kind: survey
    units: {files: [DATA/nwfsc_trawl/tows.csv], key: [trawl_id]}
    lengths: {files: [DATA/nwfsc_trawl/specimens.csv], species: common_name, length: length_cm, unit: cm, sex: sex}
    year: year
    effort: area_swept_ha

indices:
  sixgill: &inside
    dataset: inside
    species: [bluntnose sixgill shark]
    factors: {depth: {from: bottom_depth_m, breaks: [55, 70, 85]}, area: pfma, survey: survey}
  sablefish: {<<: *inside, species: [sablefish]}
  dogfish: {<<: *inside, species: [north pacific spiny dogfish]}
  sixgill_counts: {<<: *inside, family: negative_binomial}
  combined:
    dataset: inside
    species: [quillback rockfish]
    factors: {block: block}
    weights: {method: area, from: survey, areas: {north: 1000, south: 3000}}
    binomial: {fixed: [year, block]}
    positive: {fixed: [year, block]}
  young_blacktip: {dataset: texas, species: [Carcharhinus_limbatus], life_stages: [young]}
  trawl_dogfish: &dogfish {dataset: trawl, species: [pacific spiny dogfish], catch: total_catch_numbers}
  large_dogfish: {<<: *dogfish, life_stages: [large], raise_to_catch: true}
"""
STAGES = """species,stage,sex,at_least_mm,below_mm,note
Carcharhinus_limbatus,young,any,,660,illustrative
pacific spiny dogfish,large,male,700,,illustrative
pacific spiny dogfish,large,female,800,,illustrative
"""


@pytest.fixture(scope="module")
def results(new_study, tmp_path_factory):
    study = new_study()
    study.write("spec.yml", SPEC.replace("DATA", DATA.as_posix()))
    study.write("drafted.yml", draft_spec(TRAWL / "tows.csv", study.folder / "indices").text)
    for path in (SHARED / "reference" / "compositions" / "indices").glob("*.yml"):
        study.write(path.name, path.read_text().replace("../", f"{path.parents[1].as_posix()}/"))
    study.write("seeds/life_stages.csv", STAGES)
    study.write("seeds/blocks.csv", "block,south,north\nlower,,49.5\nmiddle,49.5,50.3\nupper,50.3,\n")
    study.build()
    return study.keep(tmp_path_factory.mktemp("real"))


def dfo_sets(species):
    def read(name):
        return pd.read_csv(DFO / name, encoding="cp1252")

    sets = pd.concat([read("INS-N_EFFORT.csv").assign(survey="north"), read("INS-S_effort.csv").assign(survey="south")])
    catch = pd.concat([read("INS-N_catch.csv"), read("INS-S_catch.csv")])
    key = ["Survey Year", "Trip identifier", "Set number"]
    counts = catch[catch["English common name"] == species].groupby(key)["Catch count (pieces)"].sum(skipna=False)
    sets = sets.assign(catch=counts.reindex(pd.MultiIndex.from_frame(sets[key]), fill_value=0).to_numpy())
    sets = sets.assign(year=sets["Survey Year"], cpue=100 * sets.catch / sets["Hook count"])
    return sets[sets.catch.notna() & (sets["Hook count"] > 0)].reset_index(drop=True)


def test_reference_indices_match_r(tmp_path):
    folders = {"DBT_TARGET_PATH": str(tmp_path / "target"), "DBT_LOG_PATH": str(tmp_path / "logs")}
    assert "9 of 9 indices match R" in run([sys.executable, SHARED / "reference" / "check"], PROJECT, **folders)


@pytest.mark.parametrize("index_id", ["sixgill", "sablefish", "dogfish", "sixgill_counts"])
def test_thin_records_give_a_status_and_no_silent_gap(results, index_id):
    values = results.mart("index_values", index_id)
    assert results.mart("index_status", index_id).status.item() == "warning"
    assert ((values.status == "no_positives") == (values.n_positive == 0)).all()
    assert ((values.index_value > 0) == (values.n_positive > 0)).all()
    assert (values.cv.notna() == (values.n_positive > 0)).all()
    assert {"dogfish": "all_positive"}.get(index_id, "no_positives") in set(values.status)


def test_two_surveys_stacked_blocked_and_weighted_by_area(results):
    sets = dfo_sets("QUILLBACK ROCKFISH").dropna(subset="Start latitude")
    weight = sets.survey.map({"north": 1000, "south": 3000}) / sets.groupby("survey").survey.transform("size")
    sets = sets.assign(
        block=np.digitize(sets["Start latitude"], [49.5, 50.3]), weight=weight, present=1 * (sets.catch > 0)
    )
    positives, terms = sets.query("present == 1"), " ~ 0 + C(year) + C(block, Sum)"
    rate = smf.wls("np.log(cpue)" + terms, positives, weights=positives.weight).fit(cov_type="HC3")
    presence = smf.glm("present" + terms, sets, family=sm.families.Binomial(), var_weights=sets.weight).fit(tol=1e-12)
    values = results.mart("index_values", "combined")
    assert_allclose(values.n_units, sets.groupby("year").size())
    assert_allclose(values.log_mean, rate.params[:-2], rtol=1e-7)
    # A year with few effective units is held to its modelled variance, and shares the blocks with the other years.
    excess = values.log_mean_se / rate.bse[:-2].to_numpy() - 1
    assert excess.min() > -1e-7 and excess.median() < 1e-2
    assert_allclose(values.probability, 1 / (1 + np.exp(-presence.params[:-2])), rtol=1e-7)


def test_dogfish_lengths(results):
    fish = pd.read_csv(TRAWL / "specimens.csv", low_memory=False).dropna(subset="Length_cm")
    summaries = results.mart("length_summaries", "trawl_dogfish").dropna(subset="year")
    columns = ["n_measured", "mean_length", "sd_length", "min_length", "max_length"]
    assert_allclose(summaries[columns], fish.groupby("Year").Length_cm.agg(["size", "mean", "std", "min", "max"]))
    bins = results.mart("length_frequencies", "trawl_dogfish").groupby("length_from").n_animals.sum()
    assert bins.to_dict() == (fish.Length_cm // 10 * 10).value_counts().to_dict()
    line, trend = linregress(fish.Year, fish.Length_cm), results.mart("length_trends", "trawl_dogfish").iloc[0]
    assert [trend.slope, trend.slope_se, trend.r_squared] == pytest.approx([line.slope, line.stderr, line.rvalue**2])
    assert trend.p_value == pytest.approx(line.pvalue, rel=1e-6, abs=0)


def test_subsampled_stage_is_raised_to_the_catch(results):
    fish = pd.read_csv(TRAWL / "specimens.csv", low_memory=False).dropna(subset="Length_cm")
    share = (fish.Length_cm >= np.where(fish.Sex == "M", 70, 80)).groupby(fish.Trawl_id).mean()
    caught = pd.read_csv(TRAWL / "tows.csv", index_col="Trawl_id").total_catch_numbers
    audit = results.mart("unit_audit", "large_dogfish")
    assert_allclose(
        audit.catch, (caught * share).reindex(caught.index).mask(caught == 0, 0)[audit.unit_key.astype(int)]
    )


def test_texas_young_of_year(results):
    young = pd.read_csv(TEXAS / "All_Animals.csv").query("Species == 'Carcharhinus_limbatus' and FL < 660")
    summaries = results.mart("length_summaries", "young_blacktip").query("year.notna() and n_measured > 0")
    assert_allclose(summaries[["total_catch", "mean_length"]], young.groupby("Year").FL.agg(["size", "mean"]))


def test_spec_drafted_from_the_trawl_file_gives_an_index(results):
    tows = pd.read_csv(TRAWL / "tows.csv")
    values = results.mart("index_values", "tows_index")
    assert_allclose(values.nominal_cpue, (tows.total_catch_wt_kg / tows.Area_swept_ha).groupby(tows.Year).mean())


def test_compositions_match_their_peers_and_so_do_the_stock_synthesis_rows(results):
    expected = SHARED / "reference" / "compositions" / "lingcod" / "expected"
    files = results.output / "exports" / "ss3_compositions" / "lingcod"
    for kind in ("length", "age"):
        for model, groups in {"one_sex": ["pooled"], "two_sexes": ["sexed", "unsexed"]}.items():
            lines = (files / f"{kind}s_{model}.dat").read_text().splitlines()
            theirs = np.vstack([pd.read_csv(expected / f"{kind}_ss3_{group}.csv") for group in groups])
            ours = np.loadtxt([line for line in lines if line[:3] in ("200", "201")])
            assert_allclose(np.delete(ours, 2, 1), np.delete(theirs, 2, 1), atol=1e-8)  # But for the fleet's number.
    perch = SHARED / "reference" / "compositions" / "perch" / "expected"
    theirs = pd.read_csv(perch / "published_ages.csv").query("age >= 0").groupby(["year", "age"]).number.sum()
    ours = results.mart("age_compositions", "perch").groupby(["year", "age"]).number.sum()
    assert_allclose(ours[theirs.index], theirs, atol=1e-6 * theirs.sum())
    theirs = pd.read_csv(perch / "age_input_n.csv").query("sex == 'all'").input_n
    ours = results.mart("composition_sample_sizes", "perch").query("kind == 'age' and sexes == 'all'").input_n
    assert_allclose(ours, theirs, rtol=0.25)
