"""output/run.json, from which a scheduler learns how the last build ended, and the builds that published nothing."""

import json
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # This is imported before dbt starts, and they are slow.
    from catchrate.readers.source import Connection
    from catchrate.report.marts import Marts

RUN_FILE, FAILURES_FILE = "run.json", "failed_builds.jsonl"
NOT_PUBLISHED = "not_published"


def start(output: Path) -> None:
    """Until the build says otherwise, it has published nothing. So one that is killed leaves the truth too."""
    output.mkdir(parents=True, exist_ok=True)
    if (last := _read(output)).get("outcome") == NOT_PUBLISHED:
        with (output / FAILURES_FILE).open("a", encoding="utf-8") as file:
            file.write(json.dumps(last) + "\n")
    _write(output, {"outcome": NOT_PUBLISHED, "started_at": _now(), "failed_steps": []})


def note_published(output: Path, marts: "Marts") -> None:
    statuses = {row["index_id"]: row["status"] for row in marts.rows("index_status")}
    last, run = _read(output), marts.run
    content = {
        "outcome": "published_with_failures" if "failed" in statuses.values() else "published",
        "started_at": last["started_at"] if last.get("outcome") == NOT_PUBLISHED else None,
        "finished_at": _now(),
        "run_id": run["run_id"],
        "run_number": run["run_number"],
        "indices": statuses,
        "failed_steps": [],
    }
    _write(output, content)
    (output / FAILURES_FILE).unlink(missing_ok=True)  # The history has them now.


def note_failed_steps(output: Path, steps: Sequence[str]) -> None:
    """Their messages can quote a record, and stay in dbt's log."""
    if last := _read(output):
        outcome = "published_with_failures" if steps and last["outcome"] == "published" else last["outcome"]
        _write(output, last | {"outcome": outcome, "finished_at": _now(), "failed_steps": list(steps)})


def copy_failures(connection: "Connection", output: Path) -> None:
    """Those since the last publication join the copy of the history."""
    path = output / FAILURES_FILE
    for line in path.read_text("utf-8").splitlines() if path.is_file() else ():
        with suppress(ValueError):  # A kill can cut a line short.
            build = json.loads(line)
            values = [build["started_at"].removesuffix("+00:00"), ", ".join(build["failed_steps"]) or None]
            connection.execute("insert into raw.history_failures values (?, ?)", values)


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds")


def _read(output: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError, TypeError):
        return dict(json.loads((output / RUN_FILE).read_text("utf-8")))
    return {}


def _write(output: Path, content: dict[str, Any]) -> None:
    draft = output / f".{RUN_FILE}"
    draft.write_text(json.dumps(content, indent=2) + "\n", "utf-8")
    draft.replace(output / RUN_FILE)
