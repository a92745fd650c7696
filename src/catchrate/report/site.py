"""Write the report. A page whose numbers have not changed is carried over from the last one."""

import os
import shutil
from dataclasses import replace
from pathlib import Path

from catchrate.fingerprint import file_checksum, fingerprint
from catchrate.planning.plan import StudyPlan
from catchrate.report.blocks import Paper, SeriesPaper
from catchrate.report.marts import Marts
from catchrate.report.outline import Outline
from catchrate.report.overview import TABLES_READ, write_overview
from catchrate.report.pages import write_page
from catchrate.report.text.references import references
from catchrate.text_files import file_name

STAMP = ".fingerprint"


def write_report(marts: Marts, plan: StudyPlan, folder: Path, previous: Path) -> list[str]:
    """Returns the indices whose pages were drawn anew."""
    folder.mkdir()
    checksums, drawn, summaries = marts.residual_checksums(), [], []
    for paper in (paper_of(marts, plan, index_id) for index_id in plan.order):
        summaries.append(replace(paper, tables={name: paper.tables[name] for name in TABLES_READ}))
        name = file_name(paper.id)
        key = fingerprint(
            paper.spec.model_dump(),
            paper.plan,
            paper.dataset if isinstance(paper, Paper) else paper.inputs,
            paper.tables,
            paper.related,
            checksums.get(paper.id),
            [marts.rows_of("index_status", other)[0]["description"] for other in paper.related],
        )
        if _stamp(previous / name, key) == _stored_stamp(previous / name):
            shutil.copytree(previous / name, folder / name, copy_function=_link_or_copy)
            continue
        write_index_page(paper, folder / name)
        (folder / name / STAMP).write_text(_stamp(folder / name, key))
        drawn.append(paper.id)
    write_overview(marts, summaries, folder)
    return drawn


def write_index_page(paper: Paper | SeriesPaper, folder: Path, is_preview: bool = False) -> None:
    folder.mkdir()
    outline = Outline.of(paper)
    context = {"outline": outline, "references": references(outline.paragraphs), "is_preview": is_preview}
    write_page(folder, "paper.html", outline.sections, paper.status["is_simulated"], paper=paper, **context)


def paper_of(marts: Marts, plan: StudyPlan, index_id: str) -> Paper | SeriesPaper:
    specs, tables = plan.all_specs, marts.of_index(index_id)
    # The overview carries what changes with every run, so that a page changes only with its numbers.
    del tables["run_history"]
    tables["index_changes"] = [row for row in tables["index_changes"] if row["baseline"] == "last_different_run"]
    tables["index_status"] = [row | {"index_order": None} for row in tables["index_status"]]
    others = [*specs[index_id].compare_with, *(other for other, spec in specs.items() if index_id in spec.compare_with)]
    related = {
        other: values for other in others if other != index_id and (values := marts.rows_of("index_values", other))
    }
    if series := plan.series.get(index_id):
        inputs = {each: [marts.rows_of("index_status", each)[0] | {"index_order": None}] for each in series.spec.inputs}
        return SeriesPaper(index_id, series.spec, series, tables, related, inputs, marts)
    dataset = plan.datasets[plan.indices[index_id].dataset]
    tables["landings_by_category"] = [
        row for row in marts.rows("landings_by_category") if row["dataset"] == dataset.name
    ]
    return Paper(index_id, plan.specs[index_id], plan.indices[index_id], dataset, tables, related, marts)


def _stamp(folder: Path, key: str) -> str:
    """Of what the page shows, and of the content of its files, so that a damaged page is drawn again."""
    files = (path for path in folder.rglob("[!.]*") if path.is_file())
    return fingerprint(key, sorted((path.relative_to(folder).as_posix(), file_checksum(path)) for path in files))


def _stored_stamp(folder: Path) -> str | None:
    return (folder / STAMP).read_text("ascii", "replace") if (folder / STAMP).is_file() else None


def _link_or_copy(source: str, target: str) -> None:
    try:
        os.link(source, target)
    except OSError:
        shutil.copy2(source, target)
