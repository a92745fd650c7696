"""A warning is for what may be wrong by enough to matter, and the analyst can answer it."""

from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from typer.testing import CliRunner

from catchrate import CatchrateError, SpecError, fit_index
from catchrate.cli import app
from catchrate.findings import manual
from catchrate.findings.catalogue import CHECKS, HARMS, catalogue
from catchrate.findings.console import foremost
from catchrate.findings.finding import Finding
from catchrate.findings.settling import settled
from catchrate.stats.diagnostics.movement import Movement, Yearly
from catchrate.stats.doubts.zeros import lacks_zeros
from notes import topics
from study import PROJECT, SETS


def moved(change, se, cv_ratio=1.0):
    years, errors = np.arange(2001, 2011), np.full(10, se)
    return Movement.between(
        Yearly(years, np.ones(10), errors * cv_ratio, errors), Yearly(years, 1 + np.array(change), errors, errors)
    )


def test_a_move_matters_beside_its_own_uncertainty():
    one_year, tilt = [0] * 9 + [0.2], np.linspace(-0.15, 0.15, 10)
    assert moved(one_year, 0.1).matters and not moved(one_year, 0.4).matters
    assert moved(one_year, 0.1).effect == "raises 2010 by 18%"
    assert not moved([0] * 9 + [0.05], 0.001).matters
    assert moved(tilt, 0.2).matters and "late years against early" in moved(tilt, 0.2).effect
    assert moved([0] * 10, 0.2, cv_ratio=0.5).effect == "raises the CVs by 100%"


def test_months_with_no_zero_are_expected_of_a_common_species():
    random, time = np.random.default_rng(1), np.repeat(np.arange(120), 20)
    catch = random.lognormal(size=2400) * (random.random(2400) < expit(2 - time / 100))
    units = pd.DataFrame({"year": 2000 + time // 12, "month": time % 12 + 1, "effort": 1.0, "catch": catch})
    result = fit_index(units, preset="recommended", time_step="month", diagnostics=False)
    assert topics(result)["all_positive"].severity == "note" and result.status == "ok"


def test_a_growing_stock_loses_its_zeros_by_degrees():
    n_units, flat, jump = np.full(12, 1000), np.zeros(12), np.array([20, 0, 5] + [400] * 9)
    assert not lacks_zeros((1000 * expit(1 - 0.8 * np.arange(12))).astype(int), n_units, flat).any()
    assert lacks_zeros(jump, n_units, flat).tolist() == [True] * 3 + [False] * 9
    assert not lacks_zeros(jump, n_units, (jump < 400) * (1000 - jump) * np.log(5)).any()


def test_bias_reduction_warns_when_the_trend_hangs_on_it():
    # Every set on the reef has a catch, and averaging its effect in flattens a steep fall elsewhere.
    random, reef = np.random.default_rng(0), SETS.set_id % 5 == 0
    is_caught = reef | (random.random(len(SETS)) < 0.5 * 0.6 ** (SETS.year - 2001) + 0.01)
    units = SETS.assign(reef=reef, catch=is_caught * random.lognormal(0, 0.2, len(SETS)) * SETS.effort)
    terms = {"fixed": ["year", "reef"]}
    finding = topics(fit_index(units, factors=["reef"], binomial=terms, positive=terms))["separation"]
    assert finding.severity == "warning" and finding.max_trend_change > 0.1


def test_a_term_that_explains_little_is_not_said_to_be_doubtful():
    random, year = np.random.default_rng(0), np.repeat(np.arange(8), 3000)
    gear = random.random(len(year)) < 0.05 + year / 7.8
    catch = random.lognormal(0.25 * gear, 1.2) * (random.random(len(year)) < 0.6)
    finding = topics(
        fit_index(
            pd.DataFrame({"year": year, "gear": gear, "effort": 1, "catch": catch}),
            factors=["gear"],
            variance="independent",
        )
    )
    [message] = [each.message for each in finding.values() if each.is_warning]
    assert "Selection passed over 'gear', a real effect" in message and "in the positive model" in message
    assert "only just" not in message and "DELTA" not in message


def test_accepting_changes_the_status_and_no_number():
    units = SETS[SETS.pounds > 0]
    plain, accepted = (fit_index(units, catch="pounds", accept=keys) for keys in ({}, {"no_zeros": "It is targeted"}))
    assert (plain.status, accepted.status) == ("warning", "ok") and plain.values.equals(accepted.values)
    assert accepted.tables["findings"].set_index("code").reason["no_zeros"] == "It is targeted"


@pytest.mark.parametrize(
    ("accept", "message"),
    [
        ({"sensitivty": "looked"}, "accept: There is no finding 'sensitivty'. Did you mean 'sensitivity'"),
        ({"sensitivity": None}, "give sensitivity a reason"),
        ({"sensitivity": True}, "give sensitivity a reason"),
        (["sensitivity"], "each code with its reason"),
        ({"failed": "never mind"}, "cannot be accepted"),
    ],
)
def test_bad_acceptance_is_refused(accept, message):
    with pytest.raises(SpecError, match=message):
        fit_index(SETS, catch="pounds", accept=accept)


def test_the_worst_comes_first_and_a_long_name_is_cut_but_kept():
    name = "x" * 200
    findings = [
        Finding("few_positives", "thin"),
        Finding("sensitivity", "wider", max_trend_change=0.0, cv_ratio=0.5),
        Finding("sensitivity", "less", max_trend_change=0.15),
        Finding("sensitivity", "more", max_trend_change=0.4),
        Finding("blank_catch", f"blank {name}"),
    ]
    first, *others = settled(findings, {})
    assert [each.headline for each in others] == ["More", "Less", "Wider", "Thin"]
    assert len(first.headline) == 120 and name in first.message


def test_explain_and_the_manual_come_from_the_catalogue():
    run = CliRunner().invoke
    assert all(code in run(app, ["explain"]).output for code in catalogue())
    text = " ".join(run(app, ["explain", "dominant_unit"]).output.split())
    assert "over 30% of its year's catch" in text and "accept: {dominant_unit:" in text
    assert isinstance(error := run(app, ["explain", "dominant"]).exception, CatchrateError) and "dominant_unit" in str(
        error
    )
    assert (PROJECT / "docs" / "finding-codes.md").read_text("utf-8") == manual.markdown() + "\n"
    assert all(entry.check in CHECKS and entry.harm in HARMS for entry in catalogue().values())


def test_one_code_does_not_crowd_out_another():
    found = [Finding("dominant_unit", str(k)) for k in range(4)] + [Finding("range_too_short", "short")]
    assert [row["headline"] for row in foremost(map(asdict, found))] == ["0", "1", "short"]
