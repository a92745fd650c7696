"""Keep the last published run under a name."""

import json
import shutil
from collections.abc import Callable
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

from catchrate.errors import CatchrateError
from catchrate.fingerprint import file_checksum
from catchrate.locations import Locations
from catchrate.planning.released_tables import content_checksum, state_of
from catchrate.publishing.releases import RECORDS, RESULTS, STUDY, Release, is_intact, refuse_unless_free
from catchrate.publishing.warehouse import open_warehouse
from catchrate.readers.source import Connection
from catchrate.sql import literal
from catchrate.stored.results import stored_results

COMPARED = ("index_values", "index_status", "length_compositions", "age_compositions")
CONFIDENTIAL = (
    "CONFIDENTIAL. A release holds the records as they were read, with their vessels and keys, and the specs whole. "
    "Share it only with those who may see the records."
)
_BUILD_AGAIN = "Run `dbt build`, and release that run."


def make_release(places: Locations, name: str, say: Callable[[str], None]) -> None:
    refuse_unless_free(name, places)
    with stored_results(places) as stored:
        if not stored.has_table("build", "inputs"):
            raise CatchrateError(
                f"An earlier catchrate made the last run, and did not keep its records. {_BUILD_AGAIN}"
            )
        (places.releases / RECORDS).mkdir(parents=True, exist_ok=True)
        draft = Path(mkdtemp(prefix=".", dir=places.releases))
        try:
            release = _write(stored.connection, places, name, draft)
            shutil.copymode(places.releases, draft)
            draft.rename(places.releases / name)
        finally:
            shutil.rmtree(draft, ignore_errors=True)
    say(f"Run {release.run_number} of {release.built_at} UTC is release {name}, in {places.releases / name}")
    say(f"Its records are in {places.releases / RECORDS}, which releases share. Back up {places.releases} whole.")
    if release.is_confidential:
        say(CONFIDENTIAL)


def _write(stored: Connection, places: Locations, name: str, folder: Path) -> Release:
    inputs = stored.execute("select kind, name, content from stored.build.inputs").fetchall()
    for _, path, content in (row for row in inputs if row[0] == "file"):
        (folder / STUDY / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / STUDY / path).write_bytes(content)
    (folder / RESULTS).mkdir()
    for mart in COMPARED:
        stored.execute(f"copy (from marts.{mart}) to {literal(folder / RESULTS / f'{mart}.parquet')} (format parquet)")
    [read] = (json.loads(content) for kind, _, content in inputs if kind == "tables")
    plans = stored.execute("select kind, plan from stored.build.plan").fetchall()
    [run] = (json.loads(plan) for kind, plan in plans if kind == "run")
    is_confidential = any(json.loads(plan)["kind"] == "fishery" for kind, plan in plans if kind == "datasets")
    tables = _keep_records(places, read["tables"], run["run_number"])
    if is_confidential:
        for place in (folder, places.releases / RECORDS):
            (place / "CONFIDENTIAL.txt").write_text(f"{CONFIDENTIAL}\n", "utf-8")
    when = run["run_id"], run["run_number"], run["built_at"]
    release = Release(name, *when, json.loads(run["versions"]), is_confidential, read["headers"], tables)
    release.write(folder)
    return release


def _keep_records(places: Locations, tables: dict[str, Any], run_number: int) -> dict[str, Any]:
    gone = CatchrateError(
        f"{places.work} no longer has the records of run {run_number}: it was deleted, or a later build read others "
        f"and published nothing. {_BUILD_AGAIN}"
    )
    if not places.work_database.is_file():
        raise gone
    with open_warehouse(places.work_database, read_only=True) as work:
        if any(state_of(work, relation) != table["state"] for relation, table in tables.items()):
            raise gone
        return {
            relation: {"files": table["files"]} | _keep_rows(work, relation, places.releases / RECORDS)
            for relation, table in tables.items()
        }


def _keep_rows(work: Connection, relation: str, store: Path) -> dict[str, Any]:
    """A file is named after what it holds, so releases with the same records have one copy."""
    columns = {name: kind for name, kind, *_ in work.execute(f"describe from {relation}").fetchall()}
    path = store / f"{content_checksum(work, relation)[:32]}.parquet"
    if not is_intact(path):
        draft = path.with_suffix(".part")
        work.execute(f"copy {relation} to {literal(draft)} (format parquet, compression zstd)")
        path.with_suffix(".sha256").write_text(file_checksum(draft))
        draft.replace(path)
    return {"columns": columns, "rows": path.name}
