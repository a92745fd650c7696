"""One try of an index: its table beside the last try's, and its page."""

import json
import shutil
from contextlib import suppress
from pathlib import Path

from catchrate.dbt_side.steps.publication import check_warnings
from catchrate.dbt_side.trial import TrialBuild
from catchrate.errors import CatchrateError, FitError, listed
from catchrate.findings.console import headlines, tally
from catchrate.locations import Locations
from catchrate.report.blocks import Results
from catchrate.report.marts import Row
from catchrate.report.site import paper_of, write_index_page
from catchrate.spec.clock import STEPS_A_YEAR, Clock
from catchrate.stored.results import stored_results
from catchrate.text_files import aligned, file_name

LAST_TRY = "last_try.json"
COMPARED = ("index_value", "relative_index", "cv")
KEPT = ("year", "step", "time_step", *COMPARED)


def try_index(trial: TrialBuild, index_id: str) -> None:
    plan, marts = trial.run()
    paper, places = paper_of(marts, plan, index_id), trial.places
    status, folder = paper.status, places.preview / file_name(index_id)
    if status["status"] == "failed":
        raise FitError(f"Index {index_id} failed. {status['message']}")
    name, earlier = _earlier_values(folder / LAST_TRY, places, index_id)
    size = f"{status['n_units']:,} units" if status["origin"] == "fitted" else status["origin"]
    lines = [
        f"{index_id}: {status['status']}, {size}{' (simulated records)' * status['is_simulated']}"
        + f"; {tally(paper.findings)}" * bool(paper.findings),
        *(f"{fit['submodel']}: {fit['model']}" for fit in paper.tables["model_fits"]),
        *_table(paper, name, earlier),
        *headlines({index_id: paper.findings}, are_all_wanted=True),
        *check_warnings(marts, places.preview),
    ]
    trial.say("\n".join(lines))
    drawn = places.preview / f".{folder.name}"
    shutil.rmtree(drawn, ignore_errors=True)
    places.preview.mkdir(parents=True, exist_ok=True)
    write_index_page(paper, drawn, is_preview=True)
    (drawn / LAST_TRY).write_text(json.dumps([{key: row[key] for key in KEPT} for row in paper.values]))
    shutil.rmtree(folder, ignore_errors=True)
    drawn.rename(folder)
    trial.say(f"Page: {folder / 'index.html'}")


def _earlier_values(last_try: Path, places: Locations, index_id: str) -> tuple[str, list[Row]]:
    if last_try.is_file():
        return "the last try", json.loads(last_try.read_text())
    return "the published index", published_values(places, index_id)


def published_values(places: Locations, index_id: str) -> list[Row]:
    """None where there are no results to read, as a comparison is no reason to stop."""
    with suppress(CatchrateError), stored_results(places, ("index_values",)) as stored:
        return stored.rows("index_values", index_id)
    return []


def _table(paper: Results, name: str, earlier: list[Row]) -> list[str]:
    before, header = (
        {_time(row): row for row in earlier},
        [paper.spec.time_step, "units", "positive", "index", "relative", "cv"],
    )
    rows, changes = [], []
    for row in paper.values:
        rows.append([_time(row), *(row[key] for key in ("n_units", "n_positive", *COMPARED))])
        if (old := before.pop(_time(row), None)) is not None:
            changes.append([_change(row[key], old[key]) for key in COMPARED])
            rows[-1] += [f"{change:+.1%}" for change in changes[-1]]
        elif earlier:
            rows[-1] += ["new", "", ""]
    if not (rows and earlier):
        return aligned(header, rows) if rows else []
    level, trend, cv = (max((abs(change[i]) for change in changes), default=0) for i in range(3))
    summary = f"the index moved by up to {level:.1%}, its trend by {trend:.1%} and its CV by {cv:.1%}"
    if max(level, cv) < 1e-9 and not before and len(changes) == len(rows):
        summary = "no change"
    gone = f" No longer has {listed(before, 30)}." * bool(before)
    return [*aligned([*header, "index change", "relative change", "cv change"], rows), f"From {name}: {summary}.{gone}"]


def _time(row: Row) -> str:
    """A try of an earlier release has no steps."""
    return Clock(STEPS_A_YEAR[row.get("time_step", "year")]).label(row["year"], row.get("step", 1))


def _change(new: float | None, old: float | None) -> float:
    return (new or 0) / old - 1 if old else float("inf") if new else 0.0
