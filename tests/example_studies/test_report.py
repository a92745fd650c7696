import re

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from browser import chromium, inspect, needs_chromium

pytestmark = pytest.mark.xdist_group("default_build")


@pytest.fixture
def report(results):
    return results.output / "report"


@needs_chromium
def test_pages_load_whole_in_chromium(report, tmp_path):
    names = ["", "blacktip_logbook", "sandbar_observer", "blacktip_survey", "finetooth_logbook"]
    overview, *papers, skipped = pages = inspect([report / name / "index.html" for name in names], tmp_path)
    assert overview["heading"] == "Abundance indices" and "Finetooth" in skipped["heading"]
    assert all(page["figures"] >= 12 for page in papers)
    assert [(page["broken"], page["overflow"]) for page in pages] == [([], 0)] * len(names)


@needs_chromium
def test_page_prints(report, tmp_path):
    chromium(f"--print-to-pdf={tmp_path / 'page.pdf'}", (report / "blacktip_adult" / "index.html").as_uri())
    assert 5 < len(re.findall(rb"/Type /Page\b", (tmp_path / "page.pdf").read_bytes())) < 40


def test_every_link_is_a_local_file_and_every_block_can_be_downloaded(report):
    for page in report.rglob("index.html"):
        html = page.read_text("utf-8")
        targets = re.findall(r'(?:href|src)="([^"#]+)"', html)
        assert all((page.parent / target).is_file() for target in targets)
        assert html.count("<figure") == html.count('.csv" download')
        assert html.count("<img") == html.count('.svg" download')


def test_everything_is_labelled_simulated(report):
    for path in [*report.rglob("*.html"), *report.rglob("*.svg")]:
        assert "simulated" in path.read_text("utf-8").lower(), path


def test_downloaded_table_holds_the_marts_numbers(results, report):
    table = pd.read_csv(report / "sandbar_observer" / "simulated_index_values.csv")
    assert_allclose(
        table[["index_value", "cv"]], results.mart("index_values", "sandbar_observer")[["index_value", "cv"]]
    )


def test_methods_describe_what_was_run(report):
    forward, backward = (
        (report / name / "index.html").read_text("utf-8") for name in ("blacktip_logbook", "blacktip_survey_counts")
    )
    assert "Stephens" in forward and "Stephens" not in backward
    assert "negative binomial" in backward and "negative binomial" not in forward


def test_a_page_opens_with_its_summary_and_checks_and_folds_long_tables(report):
    html = (report / "dusky_observer" / "index.html").read_text("utf-8")
    opening = html.partition("<h2")[0]
    assert "It peaked in" in opening and "simulated sets" in opening
    verdicts = dict(re.findall(r'scope="row">(\w+)</th><td><span class="status \w*">([\w ]+)<', opening))
    assert list(verdicts) == ["Records", "Model", "Residuals", "Coverage", "Sensitivity", "Retrospective"]
    assert [verdicts[name] for name in ("Records", "Sensitivity", "Retrospective")] == ["passed", "accepted", "not run"]
    assert re.search(r"<details><summary>\s*<b>Table \d+.</b> Every candidate", html)
    assert set(re.findall('href="#([^"]+)"', html)) <= set(re.findall('id="([^"]+)"', html))


def test_fishery_map_cells_hold_three_vessels(results):
    cells = results.mart("map_cells", "sandbar_observer")
    assert cells.n_vessels.min() == 3
    assert 0 < cells.n_units.sum() < results.mart("index_values", "sandbar_observer").n_units.sum()
    survey = results.mart("map_cells", "blacktip_survey")
    assert survey.n_units.sum() == results.mart("index_values", "blacktip_survey").n_units.sum()
