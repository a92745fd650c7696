"""Write the report. A page whose numbers have not changed is carried over from the last one."""

import os
import shutil
from collections.abc import Mapping
from pathlib import Path

from catchrate.fingerprint import fingerprint
from catchrate.planning.dataset_plan import Plan
from catchrate.report.blocks import Paper
from catchrate.report.marts import Marts
from catchrate.report.overview import write_overview
from catchrate.report.pages import write_page
from catchrate.report.sections import (
    influence,
    lengths,
    maps,
    models,
    records,
    residuals,
    results,
    sensitivity,
    stability,
)
from catchrate.spec.index import Index
from catchrate.text_files import file_name

SECTIONS = {
    "Index": results.blocks,
    "Records": records.blocks,
    "Models": models.blocks,
    "Residuals": residuals.blocks,
    "Effect of the standardization": influence.blocks,
    "Sensitivity": sensitivity.blocks,
    "Stability": stability.blocks,
    "Lengths": lengths.blocks,
    "Maps": maps.blocks,
}
STAMP = ".fingerprint"


def write_report(
    marts: Marts,
    specs: Mapping[str, Index],
    plans: Mapping[str, Plan],
    datasets: Mapping[str, Plan],
    folder: Path,
    previous: Path,
) -> list[str]:
    """Returns the indices whose pages were drawn anew."""
    folder.mkdir()
    papers = [
        _paper(marts, index_id, specs, plans[index_id], datasets[spec.dataset]) for index_id, spec in specs.items()
    ]
    checksums, drawn = marts.residual_checksums(), []
    for paper in papers:
        name = file_name(paper.id)
        key = fingerprint(
            paper.spec.model_dump(), paper.plan, paper.dataset, paper.tables, paper.related, checksums.get(paper.id)
        )
        if _stamp(previous / name, key) == _stored_stamp(previous / name):
            shutil.copytree(previous / name, folder / name, copy_function=_link_or_copy)
            continue
        (folder / name).mkdir()
        sections = {title: blocks(paper) for title, blocks in SECTIONS.items()}
        write_page(folder / name, "paper.html", sections, paper.status["is_simulated"], paper=paper)
        (folder / name / STAMP).write_text(_stamp(folder / name, key))
        drawn.append(paper.id)
    write_overview(marts, papers, folder)
    return drawn


def _paper(marts: Marts, index_id: str, specs: Mapping[str, Index], plan: Plan, dataset: Plan) -> Paper:
    tables = marts.of_index(index_id)
    # The overview carries what changes with every run, so that a page changes only with its numbers.
    del tables["run_history"]
    tables["index_changes"] = [row for row in tables["index_changes"] if row["baseline"] == "last_different_run"]
    tables["index_status"] = [row | {"index_order": None} for row in tables["index_status"]]
    tables["landings_by_category"] = [
        row for row in marts.rows("landings_by_category") if row["dataset"] == dataset["name"]
    ]
    others = [*specs[index_id].compare_with, *(other for other, spec in specs.items() if index_id in spec.compare_with)]
    related = {
        other: values for other in others if other != index_id and (values := marts.of_index(other)["index_values"])
    }
    return Paper(index_id, specs[index_id], plan, dataset, tables, related, marts)


def _stamp(folder: Path, key: str) -> str:
    """Of what the page shows, and of the files that it should still have."""
    return fingerprint(key, sorted((path.name, path.stat().st_size) for path in folder.glob("[!.]*")))


def _stored_stamp(folder: Path) -> str | None:
    return (folder / STAMP).read_text() if (folder / STAMP).is_file() else None


def _link_or_copy(source: str, target: str) -> None:
    try:
        os.link(source, target)
    except OSError:
        shutil.copy2(source, target)
