"""The report's front page: every index's status, the checks, and related indices together."""

from collections.abc import Sequence
from pathlib import Path

from catchrate.findings.console import foremost, tally
from catchrate.report.blocks import Blocks, Figure, Results, Table, yearly
from catchrate.report.marts import Marts, Row, column, grouped
from catchrate.report.pages import write_page
from catchrate.report.sections.results import overlay_chart

MOST_SERIES = 7
TABLES_READ = ("index_status", "index_values", "findings")


def write_overview(marts: Marts, papers: Sequence[Results], folder: Path) -> None:
    changes = grouped([row for row in marts.rows("index_changes") if row["baseline"] == "previous_run"], "index_id")
    summaries = [
        paper.status
        | {"years": _years(paper), "sparkline": _sparkline(paper), "change": _change(changes.get(paper.id))}
        | {"foremost": foremost(paper.findings), "tally": tally(paper.findings)}
        for paper in papers
    ]
    sections = {"Indices from the same records": _overlays(papers), "Checks and inputs": _checks(marts)}
    is_simulated = all(paper.status["is_simulated"] for paper in papers)
    write_page(folder, "overview.html", sections, is_simulated, summaries=summaries, run=marts.run)


def _years(paper: Results) -> str:
    return f"{paper.values[0]['year']}–{paper.values[-1]['year']}" if paper.values else ""


def _sparkline(paper: Results) -> str:
    """An SVG path in a box of 100 by 24."""
    if not paper.values:
        return ""
    first, span = paper.values[0]["year"], max(paper.values[-1]["year"] - paper.values[0]["year"], 1)
    top, path, pen = max(column(paper.values, "index_value")), "", "M"
    for year, value in zip(*yearly(paper.sampled, "index_value"), strict=True):
        if year is not None:
            path += f"{pen}{2 + 96 * (year - first) / span:.1f} {22 - 20 * value / top:.1f}h0"
        pen = "M" if year is None else "L"
    return path


def _change(rows: list[Row] | None) -> str:
    if not rows:
        return ""
    largest = max((abs(row["percent_change"]) for row in rows if row["percent_change"] is not None), default=0)
    if any((row["index_value"] is None) != (row["baseline_value"] is None) for row in rows):
        return f"other years; up to {largest:.1f}%"
    if any(row["index_value"] != row["baseline_value"] for row in rows):
        return f"up to {largest:.1f}%"
    return "CVs only" if any(row["cv"] != row["baseline_cv"] for row in rows) else "none"


def _overlays(papers: Sequence[Results]) -> Blocks:
    fitted = [
        {"dataset": paper.status["dataset"], "paper": paper}
        for paper in papers
        if paper.values and paper.status["dataset"]
    ]
    for dataset, entries in grouped(fitted, "dataset").items():
        if 1 < len(entries) <= MOST_SERIES:
            series = {paper.id: paper.values for paper in column(entries, "paper")}
            is_simulated = entries[0]["paper"].status["is_simulated"]
            caption = f"The indices of dataset {dataset}{' (simulated records)' * is_simulated}."
            rows = [row for values in series.values() for row in values]
            yield Figure(f"overlay_{dataset}", caption, overlay_chart(series, with_limits=False), rows, is_simulated)


def _checks(marts: Marts) -> Blocks:
    checks = sorted(marts.rows("check_results"), key=lambda check: check["is_passed"])
    rows = [check | {"result": "passed" if check["is_passed"] else check["message"]} for check in checks]
    headings = {
        "check_name": "Check",
        "suite": "Suite",
        "severity": "Severity",
        "n_offending": "Rows",
        "result": "Result",
    }
    yield Table("checks", "Great Expectations results.", rows, headings, ("is_passed", False))
    headings = {
        "dataset": "Dataset",
        "file_name": "File",
        "n_rows": "Rows",
        "n_rows_left_out": "Left out",
        "notes": "Notes",
    }
    yield Table(
        "input_files", "The files read. The CSV has their formats and checksums.", marts.rows("input_files"), headings
    )
