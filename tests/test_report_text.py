"""The report's sentences and checks on made-up results, and the notebook's view."""

import base64
import re
from dataclasses import asdict, replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from catchrate import fit_index
from catchrate.findings.finding import Finding
from catchrate.report.blocks import Paper
from catchrate.report.text import methods, results
from catchrate.report.text.checks import panel_checks
from catchrate.report.words import Words
from catchrate.spec.index import Index
from catchrate.stats.index.trends import trend_table
from study import SETS

SPEC = Index.model_validate(
    {"dataset": "d", "catch": "kg", "factors": {"hook_size": "h", "area": {"from": "a", "label": "fishing ground"}}}
)


def paper_with(index=(1.0,) * 6, **tables):
    values = [
        {"year": 2001 + k, "step": 1, "period": "all", "index_value": value, "cv": 0.2, "n_positive": 50}
        | {"status": "ok"}
        for k, value in enumerate(index)
    ]
    trends = trend_table(pd.DataFrame(values), SPEC.clock).replace(np.nan, None).to_dict("records")
    empty = "findings index_terms stratum_values index_sensitivities index_retrospectives term_influence map_cells"
    given = {"index_values": values, "index_trends": trends, "model_fits": [{}], "index_status": [{"n_units": 600}]}
    dataset = SimpleNamespace(unit_name="tow", simulated=True)
    return Paper("a", SPEC, None, dataset, dict.fromkeys(empty.split(), ()) | given | tables, {}, None)


@pytest.mark.parametrize(
    ("index", "sentence"),
    [
        (0.9 ** np.arange(6), "fell by an average of 10.0% a year"),
        (1.2 ** np.arange(6), "rose by an average of 20.0% a year"),
        ([1, 2, 1, 2, 1, 2], "showed no clear trend"),
        ([3, 2, 0, 1], "too few years with a catch"),
    ],
)
def test_the_trend_is_stated(index, sentence):
    [(summary,)] = results.summary(paper_with(index))
    assert sentence in summary and "600 simulated tows" in summary


@pytest.mark.parametrize(
    ("keys", "verdict"),
    [
        ({"severity": "warning"}, "look"),
        ({"severity": "note"}, "noted"),
        ({"severity": "note", "outcome": "accepted"}, "accepted"),
        ({"severity": "note", "outcome": "corrected"}, "corrected"),
    ],
)
def test_the_checks_are_read_from_the_findings(keys, verdict):
    paper = paper_with(findings=[asdict(Finding("no_positives", "None in 2003", **keys))])
    assert {check.name: check.verdict for check in panel_checks(paper)} == {
        **dict.fromkeys(("Records", "Model", "Residuals"), "passed"),
        "Coverage": verdict,
        **dict.fromkeys(("Sensitivity", "Retrospective"), "not run"),
    }


def test_a_fit_without_fields_is_not_called_another_choice():
    tried = [{"alternative": "without the fields"}]
    assert "other choices" not in methods._diagnostics(paper_with(index_sensitivities=tried))
    assert "other choices" in methods._diagnostics(paper_with(index_sensitivities=[{"alternative": "on a finer mesh"}]))


def test_a_note_takes_the_studys_words():
    words = Words.of("search", SPEC)
    note = "With variance: independent, 'year:area' and hook_size 4 have 3 units. Sum over area. Check its units."
    assert words.message(note) == (
        "With the two parts' errors taken as independent, year × fishing ground and hook size 4 have 3 searches. "
        "Sum over area. Check its units."
    )
    assert words.terms("year + (1 | year:hook_size) + area") == "year + year × hook size (random) + fishing ground"


def test_a_notebook_shows_the_table_and_the_figure():
    units = SETS.assign(month=SETS.set_id % 12 + 1, pounds=SETS.pounds * (SETS.year != 2003), **{"<b>": SETS.area})
    result = fit_index(units, catch="pounds", factors=["<b>"], time_step="quarter")
    html = result._repr_html_()
    assert (
        html.count("<tr") == 33 and f"{result.values.cv[0]:.3f}" in html and "No unit was positive in 2003 Q1" in html
    )
    assert "Standardized index" in base64.b64decode(re.search('base64,([^"]+)', html)[1].replace("&#43;", "+")).decode()
    assert "&lt;b&gt;" in html


def test_the_only_term_of_a_quarterly_index_is_not_called_year():
    term = {"period": "all", "submodel": "positive", "kind": "fixed", "term": "year", "effective_df": None}
    paper = replace(paper_with(index_terms=[term]), spec=SPEC.model_copy(update={"time_step": "quarter"}))
    assert next(results.paragraphs(paper))[0] == "Year-quarter was the only fixed term of the positive-catch submodel."
