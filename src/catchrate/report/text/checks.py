"""The checks that a review panel applies to an index, as its findings answer them."""

from typing import NamedTuple

from catchrate.findings.catalogue import CHECKS, entry_of
from catchrate.findings.console import label
from catchrate.report.blocks import Paper, Results
from catchrate.report.marts import Row, column
from catchrate.report.words import in_prose

# By the gravest label among a check's findings.
_VERDICTS = {"warning": "look", "corrected": "corrected", "accepted": "accepted", "note": "noted"}


class Check(NamedTuple):
    name: str
    verdict: str
    findings: list[Row]
    remark: str
    """What there is to say when nothing was found."""


def panel_checks(paper: Results) -> list[Check]:
    checks, remarks = [], _remarks(paper) if paper.values else {}
    for name in CHECKS:
        if found := [row for row in paper.findings if entry_of(row["code"]).check == name]:
            verdict = next(word for kind, word in _VERDICTS.items() if kind in map(label, found))
            checks.append(Check(name, verdict, found, ""))
        elif name in remarks:
            is_run, remark = remarks[name]
            checks.append(Check(name, "passed" if is_run else "not run", [], remark))
    return checks


def _remarks(paper: Results) -> dict[str, tuple[bool, str]]:
    if not isinstance(paper, Paper):
        is_combined = paper.status["origin"] == "combined"
        return {"Combination": (True, "Nothing in the series raised a doubt.")} if is_combined else {}
    fewest, step = paper.words.counted(min(column(paper.sampled, "n_positive"))), paper.spec.time_step
    remarks = {
        "Records": (True, "Nothing in the records raised a doubt."),
        "Coverage": (True, f"Every {step} sampled has at least {fewest} with a catch."),
    }
    if paper.spec.composition:
        remarks["Compositions"] = (True, "Nothing in the samples raised a doubt.")
    if not paper.tables["model_fits"]:
        return remarks
    n_tried, rhos = len(paper.other_choices), in_prose(paper.mohns_rhos)
    return remarks | {
        "Model": (True, "Every final model reached its optimum."),
        "Residuals": (True, "The quantile residuals are close to normal, without heavy tails."),
        "Sensitivity": (
            n_tried > 0,
            f"No other choice ({n_tried} tried) moved it enough to matter."
            if n_tried
            else "No other choice was tried.",
        ),
        "Retrospective": (bool(rhos), f"Mohn's ρ is {rhos}." if rhos else "No years were peeled off."),
    }
