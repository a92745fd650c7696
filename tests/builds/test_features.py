"""One build of small tables whose answers are worked out here, apart from the SQL."""

import csv

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from browser import inspect, needs_chromium
from catchrate import fit_index
from paper_tables import LENGTH_R_SQUARED, LENGTHS
from study import SETS

pytestmark = pytest.mark.xdist_group("features")
ODD_NAME = '=../o\'Brien "x" <script>{{ 1 }}'
ODD_LEVELS = {
    "north": "=SUM(A1)",
    "south": "<script>alert(1)</script>",
    "east": "o'; drop table x; --",
    "west": "a/b\\c",
}
SPEC = """
datasets:
  sets: &sets
    simulated: true
    units: {files: [sets.csv], key: [set_id]}
    year: year
    effort: effort
  messy: {<<: *sets, units: {files: [early.txt, late.xlsx], key: [set_id]}}
  odd: {<<: *sets, units: {files: [odd.csv], key: [vessel, set_id]}, catch_unit: <b>kg</b>}
  tiny:
    units:
      files: [tiny.csv]
      key: [set]
      lookups:
        rain: {files: [rain.csv], match: {month: month(date)}, take: {rain: mm}}
    details:
      baits: {files: [baits.csv], summaries: {bait: {majority: bait, weight: hooks, otherwise: mixed}}}
    catch: {files: [tiny_catch.csv], species: species, amount: kept + released}
    year: year(date)
    effort: hooks
  paper:
    kind: survey
    units: {files: [years.csv], key: [year]}
    lengths: {files: [lengths.csv], species: species, length: cm, unit: cm, count: n}
    year: year
    effort: 1

indices:
  clean: &plain {dataset: sets, catch: pounds, factors: {area: area, depth: depth}, covariates: {temp: temp}}
  messy: {<<: *plain, dataset: messy}
  by_area: {<<: *plain, weights: {method: area, from: depth, areas: {Shallow: 1450, middle: 190, deep: 1050}}}
  bootstrapped: {<<: *plain, bootstrap: {replicates: 20, by: vessel}}
  tweedie: {dataset: sets, catch: biomass, family: tweedie, covariates: {temp: {from: temp, spline: 3}}}
  zero_year: {<<: *plain, catch: pounds * (year != 2003)::integer}
  one_year: {<<: *plain, filters: {one: year = 2004}, family: delta_gamma}
  two_spellings: {<<: *plain, factors: {area: "if(set_id < 50, upper(area), area)"}}
  nothing_left: {<<: *plain, filters: {never: year > 3000}}
  confounded: {<<: *plain, factors: {era: year > 2004}, positive: {fixed: [year, era]}}
  ODD_NAME:
    dataset: odd
    catch: pounds
    filters: {"it's <i>fine</i>": "vessel != 'Secret v07'"}
    factors: {"a 'b' <c>": area, boat: {from: vessel, random: true}}
    compare_with: [clean]
  audited:
    dataset: tiny
    species: [COD, ling]
    filters: {shallow: depth < 500}
    factors: {area: area}
  binned:
    dataset: tiny
    catch: 1
    factors:
      depth: {from: depth, breaks: [50, 100], unknown: unknown}
      light: {from: time, form: time_of_day}
      season: {from: date, form: season}
      bait: bait
      rain: rain
      zone: {from: area, groups: {inner: [01, 2], outer: {min: 3, max: 9}}, unknown: none}
  sandbar: {dataset: paper, catch: 1, species: [sandbar]}
  dusky: {dataset: paper, catch: 1, species: [dusky]}
  blacknose: {dataset: paper, catch: 1, species: [blacknose]}
"""
TINY = """set,date,time,depth,area,hooks
1,2003-03-31,0500,49.9,1,10
2,2003-04-01,0501,50,01,10
3,2003-04-01,1800,100,2,10
4,2003-12-31,1801,,2,10
5,2003-12-31,1200,600,,10
6,2003-12-31,1200,60,,0
7,2003-12-31,1200,60,1,0
8,2003-12-31,1200,60,3,10
9,2003-12-31,1200,60,1,10
"""
TINY_CATCH = "set,species,kept,released\n1,Cod,1,2\n1,cod,4,0\n1,LING,1,0\n3,cod,,\n8,hake,5,0\n9,hake,,\n"


def paper_lengths():
    """Two sizes a year, with the paper's mean, SD and count."""
    for species, years in LENGTHS.items():
        for year, (mean, sd, n) in enumerate(years, 1994):
            for sign in (-1, 1):
                yield {"year": year, "species": species, "cm": mean + sign * sd * np.sqrt((n - 1) / n), "n": n / 2}


@pytest.fixture(scope="module")
def built(new_study, tmp_path_factory):
    study = new_study()
    study.write("spec.yml", SPEC.replace("ODD_NAME", "'" + ODD_NAME.replace("'", "''") + "'"))
    study.write("sets.csv", SETS)
    shuffled = SETS.sample(frac=1, random_state=1).rename(columns=str.upper)
    early = "Relevés\r\n\r\n" + shuffled[:700].to_csv(sep=";", decimal=",", index=False, lineterminator="\r\n")
    (study.folder / "indices" / "early.txt").write_bytes(early.encode("utf-16"))
    shuffled[700:].to_excel(study.folder / "indices" / "late.xlsx", startrow=2, index=False)
    study.write("odd.csv", SETS.assign(area=SETS.area.map(ODD_LEVELS), vessel="Secret " + SETS.vessel))
    study.write("tiny.csv", TINY)
    study.write("tiny_catch.csv", TINY_CATCH)
    study.write("rain.csv", "month,mm\n03,30\n4,40\n12,120\n")
    baits = "".join(f"{number},squid,1\n" for number in range(3, 10))
    study.write("baits.csv", "set,bait,hooks\n1,squid,3\n1,eel,4\n1,squid,2\n2,squid,5\n2,eel,5\n" + baits)
    study.write("years.csv", pd.DataFrame({"year": range(1994, 2010)}))
    study.write("lengths.csv", pd.DataFrame(paper_lengths()))
    text = study.fail()
    return study.keep(tmp_path_factory.mktemp("features")), text


@pytest.fixture
def results(built):
    return built[0]


def numbers(results, index_id):
    return results.mart("index_values", index_id)[["n_units", "index_value", "cv"]]


def test_one_failed_index_fails_the_build_after_the_others_are_published(built):
    results, text = built
    assert "Index confounded failed" in text and "year:era has no units in (2001 × true)" in text
    status = results.mart("index_status").set_index("index_id")
    assert list(status.status[["clean", "zero_year", "nothing_left", "confounded"]]) == [
        "ok",
        "warning",
        "skipped",
        "failed",
    ]
    assert 'after "never"' in status.message["nothing_left"]
    assert results.mart("index_values", "confounded").empty


def test_levels_that_differ_only_in_case_are_flagged(results):
    [status] = results.mart("index_status", "two_spellings").itertuples()
    assert status.status == "warning" and 'area has the levels "EAST" and "east"' in status.message


def test_build_and_python_api_agree(results):
    result = fit_index(SETS, catch="pounds", factors=["area", "depth"], covariates=["temp"])
    assert_allclose(numbers(results, "clean"), result.values[["n_units", "index_value", "cv"]], rtol=1e-9)


def test_ordinary_files_give_exactly_the_clean_files_index(results):
    pd.testing.assert_frame_equal(numbers(results, "messy"), numbers(results, "clean"), check_exact=True)


def test_area_weights(results):
    area = SETS.depth.map({"shallow": 1450, "middle": 190, "deep": 1050})
    frame = SETS.assign(weight=area / SETS.groupby("depth").depth.transform("size"))
    result = fit_index(
        frame, catch="pounds", factors=["area", "depth"], covariates=["temp"], weights="weight", sandwich="always"
    )
    assert_allclose(numbers(results, "by_area"), result.values[["n_units", "index_value", "cv"]], rtol=1e-9)


def test_bootstrap_and_tweedie_reach_their_marts(results):
    assert results.mart("bootstrap_summaries").notna().all(axis=None)
    assert_allclose(results.mart("bootstrap_summaries").cv, numbers(results, "bootstrapped").cv)
    assert 1 < results.mart("model_fits", "tweedie").power.item() < 2


def test_audit_gives_each_units_catch_and_first_reason(results):
    audit = results.mart("unit_audit", "audited").fillna({"rule": "kept", "catch": -1})
    assert list(zip(audit.source_row, audit.catch, audit.rule, strict=True)) == [
        (2, 8, "kept"),
        (3, 0, "kept"),
        (4, -1, "missing catch"),
        (5, 0, "shallow"),
        (6, 0, "shallow"),
        (7, 0, "missing area"),
        (8, 0, "effort not above zero"),
        (9, 0, "area level without catch"),
        (10, 0, "kept"),
    ]
    assert results.mart("filter_funnel", "audited").n_remaining.tolist() == [9, 7, 7, 6, 5, 4, 3]


def test_bins_groups_majorities_and_look_ups(results):
    levels = results.mart("level_frequencies", "binned")
    assert {name: list(zip(rows.level, rows.n_units, strict=True)) for name, rows in levels.groupby("factor")} == {
        "year": [("2003", 7)],
        "depth": [("under 50", 1), ("50 to under 100", 3), ("100 and over", 2), ("unknown", 1)],
        "light": [("day", 5), ("night", 2)],
        "season": [("winter", 1), ("spring", 2), ("fall", 4)],
        "bait": [("mixed", 1), ("squid", 6)],
        "rain": [("30", 1), ("40", 2), ("120", 4)],
        "zone": [("inner", 5), ("outer", 1), ("none", 1)],
    }


@pytest.mark.parametrize("species", LENGTHS)
def test_length_trends_of_the_observer_paper(results, species):
    summaries = results.mart("length_summaries", species).dropna(subset="year")
    assert_allclose(summaries[["mean_length", "sd_length", "n_measured"]], LENGTHS[species])
    trend = results.mart("length_trends", species)
    assert round(trend.r_squared.item(), 2) == LENGTH_R_SQUARED[species]
    assert trend.p_value.item() < 0.001


def test_zero_years_stay_out_of_the_exports(results):
    exports = results.output / "exports"
    assert 2003 not in np.loadtxt(exports / "ss3" / "zero_year.dat")[:, 0]
    assert 2003.5 not in pd.read_csv(exports / "spict" / "zero_year.csv").timeI.tolist()
    assert pd.read_csv(exports / "jabba_cpue.csv", index_col="Year").zero_year.loc[2002:2004].isna().tolist() == [
        0,
        1,
        0,
    ]


def test_odd_names_stay_text(results):
    assert set(results.mart("level_frequencies", ODD_NAME).level) > set(ODD_LEVELS.values())
    assert [path.name for path in results.output.parent.iterdir()] == ["output"]
    for path in [*results.output.rglob("*.html"), *results.output.rglob("*.svg")]:
        assert not any(tag in path.read_text("utf-8") for tag in ("<script>", "<i>fine", "<b>kg", "<c>")), path
    for path in results.output.rglob("*.csv"):
        assert not any(
            cell.startswith("=") for row in csv.reader(path.read_text("utf-8-sig").splitlines()) for cell in row
        )
    workbook = openpyxl.load_workbook(results.output / "exports" / "tables.xlsx")
    cells = [cell for row in workbook["level_frequencies"] for cell in row]
    assert {cell.data_type for cell in cells if cell.value in (ODD_NAME, "=SUM(A1)")} == {"s"}


def test_vessels_stay_out_of_the_report_the_exports_and_the_parquet_files(results):
    assert results.query("from records.unit_audit where index_id = ?", ODD_NAME).unit_key.str.contains("Secret").all()
    assert results.mart("unit_audit", ODD_NAME).unit_key.isna().all()
    texts = [pd.read_parquet(path).to_csv() for path in (results.output / "tables").glob("*.parquet")]
    texts += [path.read_text("utf-8") for path in (results.output / "report").rglob("*.*")]
    texts += [
        sheet.to_csv()
        for sheet in pd.read_excel(results.output / "exports" / "tables.xlsx", None, engine="calamine").values()
    ]
    assert not any("secret" in text.lower() for text in texts)


@needs_chromium
def test_awkward_indices_pages_load(results, tmp_path):
    pages = inspect([*sorted((results.output / "report").glob("*/index.html"))], tmp_path)
    assert ODD_NAME in [page["heading"] for page in pages]
    assert not any(page["broken"] or page["scripts"] for page in pages)
