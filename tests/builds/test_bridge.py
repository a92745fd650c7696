"""From one run of an index to the next, a change at a time. The records are simulated."""

import json

import docx
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from typer.testing import CliRunner

from catchrate import CatchrateError, fit_index
from catchrate.bridging.changes import changes_between
from catchrate.cli import app
from catchrate.spec.index import Index
from study import SETS

pytestmark = pytest.mark.xdist_group("bridge")
REVISED = SETS.assign(pounds=SETS.pounds.mask(SETS.year == 2003, 1.5 * SETS.pounds))
DATASET = {"simulated": True, "units": {"files": ["first.csv"], "key": ["set_id"]}, "year": "year", "effort": "effort"}
OLD = {"dataset": "sets", "catch": "pounds", "factors": {"area": "area"}, "sensitivities": False}
OLD |= {part: {"fixed": ["year", "area"]} for part in ("binomial", "positive")}
NEW = OLD | {"filters": {"short": "effort < 3"}, "factors": {"area": "area", "depth": "depth"}, "preset": "recommended"}
NEW |= {"positive": {"fixed": ["year", "area", "depth"]}, "description": "Reworded", "corrections": "never"}


def catchrate(study, *arguments):
    arguments = [*arguments, "--project-dir", str(study.folder)]
    return CliRunner().invoke(app, arguments, catch_exceptions=False).output


def steps_of(study):
    return pd.read_csv(study.output / "bridges" / "pounds" / "steps.csv").groupby("step")


@pytest.fixture(scope="module")
def two_runs(new_study):
    study = new_study()
    for name, records, index in (("first.csv", SETS.query("year < 2007"), OLD), ("second.csv", REVISED, NEW)):
        study.write(name, records)
        dataset = DATASET | {"units": DATASET["units"] | {"files": [name]}}
        study.write("spec.yml", json.dumps({"datasets": {"sets": dataset}, "indices": {"pounds": index}}))
        study.build()
    return study


def test_the_ends_are_the_two_runs_and_each_step_is_one_change(two_runs):
    before = two_runs.checksums()
    said, steps = catchrate(two_runs, "bridge", "pounds"), steps_of(two_runs)
    assert steps.change.first().tolist() == [
        "run 1, as published",
        "today's records and software (changed: second.csv)",
        "new years: 2007, 2008",
        "filters.short added",
        "factors.depth added",
        "preset: from papers to recommended",
        "positive.fixed: depth added",
        "corrections: set to never",
    ]
    history = two_runs.mart("index_history").groupby("run_number")
    for step, run in ((0, 1), (7, 2)):
        columns = ["year", "index_value", "relative_index", "cv"]
        assert_allclose(steps.get_group(step)[columns], history.get_group(run)[columns], rtol=1e-12)
    terms = {part: OLD[part] for part in ("binomial", "positive")}
    for step, records in ((1, REVISED.query("year < 2007")), (2, REVISED), (3, REVISED.query("effort < 3"))):
        alone = fit_index(records, catch="pounds", factors=["area"], sensitivities=False, **terms)
        assert_allclose(steps.get_group(step).index_value, alone.values.index_value, rtol=1e-6)
    first, second = (steps.get_group(step).relative_index.to_numpy() for step in (0, 1))
    assert f"{abs(second / first - 1).max():.1%}  " in said and "2003" in said
    assert (
        two_runs.checksums() == before
        and "Simulated records" in (two_runs.output / "bridges/pounds/index.html").read_text()
    )


def test_the_paper_has_it_as_a_section(two_runs):
    catchrate(two_runs, "paper", "pounds", "--bridge")
    texts = [each.text for each in docx.Document(two_runs.output / "papers" / "pounds.docx").paragraphs]
    assert "in 7 steps" in texts[texts.index("Changes since the earlier run") + 1]


def test_an_unknown_run_is_refused(two_runs):
    with pytest.raises(CatchrateError, match="Run 9 has no values of pounds. These have: 1, 2"):
        catchrate(two_runs, "bridge", "pounds", "--run", "9")


def test_an_old_spec_that_cannot_run_on_todays_files(two_runs):
    two_runs.write("second.csv", REVISED.rename(columns={"effort": "hours"}))
    spec = two_runs.folder / "indices" / "spec.yml"
    spec.write_text(spec.read_text().replace(': "effort', ': "hours'))
    said = catchrate(two_runs, "bridge", "pounds", "--run", "1")
    assert "The spec of run 1 can no longer run on today's files" in said and "no column 'effort'" in said
    assert "with dataset.effort changed" in steps_of(two_runs).change.first()[1]


def test_a_fisherys_expressions_are_not_shown():
    old, new = (
        {"index": Index.model_validate(OLD | {"catch": f"if(boat = '{name}', 0, kg)"}).model_dump()} for name in "AB"
    )
    assert [change.words for change in changes_between(old, new, True)] == ["catch changed"]
    assert "'B'" in changes_between(old, new, False)[0].words
