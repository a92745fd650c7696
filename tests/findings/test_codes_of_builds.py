"""One build with a fault in each index: its findings, and everything that is read from them."""

import html
import json
import re

import numpy as np
import pytest
from typer.testing import CliRunner

from catchrate.cli import app
from finding_cases import BUILD_CODES
from study import SETS

SLIP = SETS.pounds[(SETS.year == 2003) & (SETS.pounds > 0)].sort_values().index[-5]
UNITS = SETS.assign(
    survey=np.where(SETS.year % 2, "inside", "outside"),
    slipped=SETS.pounds.mask(SETS.index == SLIP, 100 * SETS.pounds),
    trip=SETS.vessel + "-" + SETS.set_id.astype(str),
)
UNTIDY = SETS.assign(
    zone=np.array(["SA", "NA", "EP"])[SETS.set_id % 3],
    temp=SETS.temp.astype(object).mask(SETS.index == 5, "n/a"),
    latitude=29.0,
    longitude=np.where(SETS.index < 3, 88.0, -88.0),
    landed=(SETS.year - (SETS.set_id % 4 == 3) + 1).astype(str)
    + "-"
    + (SETS.set_id % 4 * 3 + 1).map("{:02}-15".format),
)
COMMON = {"simulated": True, "year": "year", "effort": "effort", "unit_name": "tow"}
DATASETS = {
    "sets": COMMON | {"kind": "survey", "units": {"files": ["sets.csv"], "key": ["set_id"]}},
    "by_vessel": COMMON | {"units": {"files": ["sets.csv"], "key": ["trip"]}, "vessel": "vessel"},
    "minutes": COMMON | {"units": {"files": ["sets.csv"]}, "effort": "effort * if(year > 2005, 60, 1)"},
    "untidy": COMMON | {"units": {"files": ["untidy.csv"]}, "year": "year + 1", "date": "landed"},
    "overlapping": COMMON | {"units": {"files": ["early.csv", "late.csv"]}},
    "worldwide": COMMON | {"units": {"files": ["worldwide.csv"]}, "quarantine": 0.01},
}
REASON = "<b>Checked</b> against the deck sheet"
SLIPPED = {"catch": "slipped", "family": "delta_gamma"}
INDICES = {
    "sound": {"factors": {"area": "area"}, "covariates": {"temp": "ln(temp)"}, "export": {"last_year": 2008}},
    "too_few": {"min_units": 5000},
    "inestimable": {"factors": {"era": "year > 2004"}, "positive": {"fixed": ["year", "era"]}},
    "nothing_left": {"filters": {"never": "effort < 0"}},
    "blanks": {"catch": "nullif(pounds, 0)", "factors": {"area": "if(set_id % 2 = 0, area, upper(area))"}},
    "some_unknown": {"catch": "if(set_id % 9 = 0, null, pounds)"},
    "half_unknown": {"covariates": {"temp": "if(set_id % 2 = 0, temp, null)"}},
    "one_year_gone": {"filters": {"sounded": "if(year = 2003, null, temp) > 0"}},
    "odd_years": {"filters": {"inside": "survey = 'inside'"}},
    "minutes": {"dataset": "minutes", "sensitivities": False},
    "longer_tows": {"dataset": "minutes", "catch": "pounds * if(year > 2005, 60, 1)", "sensitivities": False},
    "twins": {"factors": {"area": "if(set_id % 2 = 0, area, upper(area))"}},
    "base_ten": {"covariates": {"temp": "log(temp)"}},
    "untidy": {"dataset": "untidy", "factors": {"zone": "zone"}, "covariates": {"temp": "temp"}},
    "fishing_year": {"dataset": "untidy", "time_step": "quarter"},
    "overlapping": {"dataset": "overlapping", "sensitivities": False},
    "worldwide": {"dataset": "worldwide", "sensitivities": False},
    "slipped": SLIPPED,
    "slipped_by_vessel": SLIPPED | {"dataset": "by_vessel"},
    "accepted": SLIPPED | {"sensitivities": False, "accept": {"dominant_unit": REASON, "no_zeros": "None are kept"}},
}
SUITE = """
table: units
dataset: untidy
expectations:
  - {name: warm, severity: warning, type: expect_column_values_to_be_between, kwargs: {column: temp, max_value: 10}}
"""


@pytest.fixture(scope="module")
def built(new_study, tmp_path_factory):
    study = new_study()
    study.write("sets.csv", UNITS)
    study.write("untidy.csv", UNTIDY)
    study.write("early.csv", SETS.query("year <= 2004"))
    study.write("late.csv", SETS.query("year >= 2004"))
    # Squares are named by a corner, and that of 30 S, 130 E is far inland.
    corners = np.array([130, 160, 100, 60, -10, -130])[SETS.set_id % 6]
    mistyped = SETS.effort.astype(object).mask(SETS.index == 5, "1O")
    study.write("worldwide.csv", SETS.assign(latitude=-30, longitude=corners, effort=mistyped))
    study.write(
        "drafted.yml", "indices:\n  drafted:\n    # Unsure: of the catch.\n    {dataset: sets, catch: pounds}\n"
    )
    study.write("expectations/ours.yml", SUITE)
    indices = {
        name: {"dataset": "sets", "catch": "pounds", "preset": "recommended"} | keys for name, keys in INDICES.items()
    }
    study.write("spec.yml", json.dumps({"datasets": DATASETS, "indices": indices}))
    text = study.fail()
    return study.keep(tmp_path_factory.mktemp("findings") / "output"), text


def found(built, index_id):
    return built[0].mart("findings", index_id).set_index("code")


def page(built, *folder):
    return html.unescape(built[0].output.joinpath("report", *folder, "index.html").read_text("utf-8"))


@pytest.mark.parametrize("code", BUILD_CODES)
def test_fires_and_stays_quiet(built, code):
    has_it, has_not = BUILD_CODES[code]
    assert code in found(built, has_it).index and code not in found(built, has_not).index


def test_eastern_longitudes_of_a_worldwide_fishery_have_their_sign(built):
    assert "lost_sign" not in found(built, "worldwide").index


def test_the_overlap_is_counted(built):
    alike = SETS.query("year == 2004").duplicated(["effort", "pounds", "vessel"], keep=False)
    assert f"At least {(~alike).sum()} rows" in found(built, "overlapping").headline["duplicate_units"]


def test_a_warning_status_has_an_open_warning_and_the_reverse(built):
    findings, statuses = built[0].mart("findings"), built[0].mart("index_status").set_index("index_id").status
    warnings = findings.query("severity == 'warning'")
    assert set(warnings.index_id) == set(statuses.index[statuses != "ok"]) and set(warnings.outcome) == {"open"}
    assert list(statuses[["sound", "odd_years", "accepted", "too_few", "inestimable"]]) == [
        *["ok"] * 3,
        "skipped",
        "failed",
    ]
    assert findings.headline.str.len().max() <= 120


def test_the_console_the_overview_and_the_page_say_the_same(built):
    for index_id, warnings in built[0].mart("findings").query("severity == 'warning'").groupby("index_id"):
        first = warnings.headline.iloc[0]
        assert (
            first in built[1]
            and first in page(built)
            and all(map(page(built, index_id).__contains__, warnings.headline))
        )
    for index_id, status in built[0].mart("index_status").set_index("index_id").status.items():
        assert (">look<" in page(built, index_id)) == (status != "ok")
    assert "coalesce" not in built[1] + page(built) and "coalesce" in page(built, "blanks")


def test_the_cause_comes_first_and_its_symptoms_are_notes(built):
    findings = found(built, "blanks")
    assert list(findings.query("severity == 'warning'").index) == ["blank_catch", "twin_levels"]
    assert f"removed {(SETS.pounds == 0).sum()} tows" in findings.headline["blank_catch"]
    assert findings.severity["no_zeros"] == "note"


def test_a_dominant_unit_is_named_unless_it_is_a_vessels_trip(built):
    named, withheld = (found(built, name).loc["dominant_unit"] for name in ("slipped", "slipped_by_vessel"))
    share = UNITS.slipped[SLIP] / UNITS.slipped[UNITS.year == 2003].sum()
    assert re.fullmatch(rf"One tow is {share:.0%} of 2003's catch; without it that year falls by \d\d%", named.headline)
    assert named.detail == f"It is row {SLIP + 2} of sets.csv, with the key {SLIP}."
    assert withheld.detail == f"It is row {SLIP + 2} of sets.csv."


def test_an_accepted_finding_is_a_note_with_its_reason(built):
    findings = found(built, "accepted")
    assert list(findings.loc["dominant_unit", ["severity", "outcome", "reason"]]) == ["note", "accepted", REASON]
    assert "no_zeros" in findings.headline["stale_acceptance"]
    assert built[0].mart("fit_notes", "accepted").set_index("topic").severity["dominant_unit"] == "note"
    source = (built[0].output / "report" / "accepted" / "index.html").read_text("utf-8")
    assert html.escape(REASON) in source and "1 rows" not in source


def test_show_prints_the_findings_in_full(built, monkeypatch):
    monkeypatch.setenv("CATCHRATE_OUTPUT", str(built[0].output))
    text = " ".join(CliRunner().invoke(app, ["show", "blanks"]).output.split())
    assert (
        "Warning: A blank catch removed" in text
        and "[blank_catch]" in text
        and "coalesce(nullif(pounds, 0), 0)" in text
    )
