"""Given and combined indices through a build, with their findings, pages and exports. The series are invented."""

import json

import docx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from catchrate import CatchrateError, SpecError
from catchrate.commands.papers import write_paper
from catchrate.commands.previews import try_index
from catchrate.dbt_side.trial import TrialBuild
from catchrate.locations import Locations
from catchrate.spec.study import load_study
from finding_cases import SERIES_CODES
from study import DATASET, SETS, Study

pytestmark = pytest.mark.xdist_group("series")
YEARS = np.arange(2001, 2011)
FALLING = 2000 * 0.85 ** (YEARS - 2001) * np.random.default_rng(24).lognormal(0, 0.05, len(YEARS))
PUBLISHED = pd.DataFrame({"year": YEARS, "falling": FALLING, "rising": FALLING[::-1], "cv": 0.2})
PUBLISHED = PUBLISHED.assign(early=PUBLISHED.falling[:4], late=PUBLISHED.falling[6:], gappy=FALLING * (YEARS != 2004))


def given(value, **keys):
    return {"given": {"files": ["published.csv"], "year": "year", "value": value, "cv": "cv", "simulated": True} | keys}


FITTED = {"dataset": "sets", "catch": "pounds", "preset": "recommended", "sensitivities": False}
INDICES = {
    "both": {"combine": {"of": ["fitted", "falling"]}, "compare_with": ["falling"]},
    "fitted": FITTED | {"compare_with": ["falling"]},
    **{name: given(name) for name in ("falling", "rising", "early", "late")},
    "slipped": given("falling", year="if(year = 2005, 1905, year)"),
    "gappy": given("gappy", cv=None, log_se="0.3"),
    "quarterly": given("falling", year="2001 + (year - 2001) // 4", step="(year - 2001) % 4 + 1")
    | {"time_step": "quarter"},
    "opposed": {"combine": ["falling", "rising"]},
    "apart": {"combine": ["early", "late"]},
    "nested": {"combine": ["apart", "gappy"], "accept": {"input_warning": "Both are of one fleet"}},
    "warned": {"combine": ["opposed", "early"]},
    "too_few": FITTED | {"min_units": 5000},
    "of_a_skipped": {"combine": ["too_few", "falling"]},
    "broken": FITTED | {"factors": {"era": "year > 2004"}, "positive": {"fixed": ["year", "era"]}},
    "of_a_failed": {"combine": ["broken", "falling"]},
}


def write(study, indices, published=PUBLISHED):
    study.write("sets.csv", SETS)
    study.write("published.csv", published)
    study.write("records.yml", DATASET)
    study.write("spec.yml", json.dumps({"indices": indices}))


@pytest.fixture(scope="module")
def results(new_study, tmp_path_factory):
    study = new_study()
    write(study, INDICES)
    assert "Index of_a_failed failed. It cannot be combined, as its input broken failed" in study.fail()
    return study.keep(tmp_path_factory.mktemp("series") / "output")


def test_a_given_index_keeps_its_numbers_and_is_marked(results):
    values = results.mart("index_values", "falling")
    assert_allclose(values[["year", "index_value", "cv"]], PUBLISHED[["year", "falling", "cv"]])
    assert_allclose(values.upper / values.index_value, np.exp(2 * np.sqrt(np.log(1.04))))
    assert set(values.origin) == {"given"} and values.is_simulated.all() and values.n_units.isna().all()
    gappy = results.mart("index_values", "gappy").set_index("year")
    assert gappy.status[2004] == "no_positives" and gappy.cv[2005] == pytest.approx(np.sqrt(np.expm1(0.09)))
    assert results.mart("index_values", "quarterly").step.tolist() == [1, 2, 3, 4, 1, 2, 3, 4, 1, 2]
    report = results.output / "report"
    assert "given, not fitted here" in (report / "falling" / "index.html").read_text("utf-8")
    assert "falling (given)" in (report / "fitted" / "simulated_overlay.svg").read_text("utf-8")
    assert "# falling (given, not fitted here)" in (results.output / "exports" / "ss3_indices.dat").read_text()
    assert results.mart("index_comparisons", "fitted").n_years.item() == SETS.year.nunique()


def test_a_combination_is_an_index_like_any_other(results):
    values, series = results.mart("index_values", "both"), results.mart("combined_series", "both")
    assert values.year.tolist() == YEARS.tolist() and values.index_value.mean() == pytest.approx(1)
    assert_allclose(series.groupby("year").weight.sum(), 1)
    own = series.query("input_index_id == 'falling'").scaled_value
    assert_allclose(own / own.mean(), FALLING / FALLING.mean())
    assert list(results.mart("index_status").index_id) == list(INDICES)
    assert len(results.query("from history.index_values where index_id = 'both'")) == len(YEARS)
    assert len(results.mart("index_trends", "both")) == 1 and "published.csv" in set(
        results.mart("input_files").file_name
    )


@pytest.mark.parametrize("code", SERIES_CODES)
def test_fires_and_stays_quiet(results, code):
    has_it, has_not = SERIES_CODES[code]
    assert code in set(results.mart("findings", has_it).code) and code not in set(
        results.mart("findings", has_not).code
    )


def test_an_input_with_no_values_leaves_none(results):
    statuses = results.mart("index_status").set_index("index_id")
    assert list(statuses.status[["of_a_skipped", "of_a_failed", "opposed"]]) == ["skipped", "failed", "warning"]
    assert "its input too_few was skipped" in statuses.message["of_a_skipped"]


def test_fims_and_bam(results):
    fims = pd.read_csv(results.output / "exports" / "fims_0.9.csv")
    assert list(fims) == ["type", "fleet", "age", "length", "timing", "value", "unit", "uncertainty"]
    rows = fims.query("fleet == 'falling'")
    assert_allclose(rows[["timing", "value", "uncertainty"]], np.c_[YEARS, FALLING, [np.sqrt(np.log(1.04))] * 10])
    assert fims.query("fleet == 'quarterly'").timing.tolist() == [2001, 2002]
    blocks = (results.output / "exports" / "bam_indices.dat").read_text().split("#\n# ")
    falling, gappy = (
        np.array(" ".join(line for line in block.splitlines()[1:] if line[0] != "#").split(), float)
        for block in blocks
        if block.startswith(("falling ", "gappy "))
    )
    assert_allclose(falling, [2001, 2010, *FALLING / FALLING.mean(), *[0.2] * 10], rtol=1e-5)
    assert gappy[:10].tolist() == [9, *YEARS[YEARS != 2004]] and len(gappy) == 1 + 3 * 9


def test_the_paper(results):
    write_paper(
        Locations(results.output, results.output, results.output), ["both", "falling"], None, None, False, print
    )
    text = " ".join(each.text for each in docx.Document(results.output / "papers" / "both_and_1_more.docx").paragraphs)
    assert all(
        part in text for part in ("Conn, P.B. 2010", "process error", "was not fitted here", "Simulated records")
    )


def test_a_combination_follows_an_edit_of_its_input(tmp_path, results):
    study = Study(tmp_path)
    write(study, INDICES)
    with TrialBuild(Locations.of(tmp_path), None, "opposed", print) as trial:
        first = trial.run()[1].of_index("opposed")["index_values"]
        assert [row["cv"] for row in first] == results.mart("index_values", "opposed").cv.tolist()
        study.write("published.csv", PUBLISHED.assign(rising=2 * FALLING))
        try_index(trial, "opposed")
        second = trial.run()[1].of_index("opposed")["index_values"]
    assert_allclose([row["index_value"] for row in second], FALLING / FALLING.mean(), rtol=0.03)


@pytest.mark.parametrize(
    ("published", "message"),
    [
        (PUBLISHED.assign(cv=20), "row 2: `cv` looks like a percentage"),
        (PUBLISHED.assign(cv=PUBLISHED.cv.mask(YEARS == 2003)), "published.csv, row 4: `cv` is blank"),
        (pd.concat([PUBLISHED, PUBLISHED[:1]]), "that year has another row too"),
        (PUBLISHED.assign(falling=np.where(YEARS == 2002, -99, FALLING)), "row 3: `value` is below zero"),
        (PUBLISHED.assign(year=YEARS + 0.5), "`year` is not a whole year"),
        (PUBLISHED.drop(columns="cv"), "indices.falling.given.cv: there is no column 'cv'"),
    ],
)
def test_a_faulty_file_is_named(tmp_path, published, message):
    write(Study(tmp_path), {"falling": INDICES["falling"]}, published)
    with pytest.raises(CatchrateError, match=message), TrialBuild(Locations.of(tmp_path), None, None, print) as trial:
        trial.run()


@pytest.mark.parametrize(
    ("indices", "message"),
    [
        ({"a": {"combine": ["b", "falling"]}, "b": {"combine": ["a", "rising"]}}, "made of itself: . needs . needs ."),
        ({"a": {"combine": ["falling", "quarterly"]}}, "falling is by year and quarterly is by quarter"),
        ({"a": {"combine": ["falling", "risng"]}}, "there is no index 'risng'. Did you mean 'rising'"),
        ({"a": {"combine": ["falling"]}}, "list two indices or more"),
        ({"a": {"combine": ["falling", "opposed"]}}, "falling would count twice"),
        ({"a": given("x", log_se="se")}, "indices.a.given: give either `cv` or `log_se`"),
        ({"a": given("x") | {"dataset": "sets"}}, "give one of `dataset`, `given` and `combine`"),
        ({"a": given("x") | {"time_step": "month"}}, "`given.step` and a `time_step`"),
    ],
)
def test_refusals(tmp_path, indices, message):
    write(Study(tmp_path), INDICES | indices)
    with pytest.raises(SpecError, match=message):
        load_study(tmp_path / "indices")
