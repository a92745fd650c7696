"""Replace the published results with finished ones, by renaming alone.

Everything is first written whole in work/pending, and a journal then marks it as ready. A build killed before
that leaves the old results; one killed during the few renames is completed when the next build starts.
"""

import ctypes
import json
import shutil
import sys
import time
from pathlib import Path

from catchrate.errors import CatchrateError
from catchrate.fingerprint import file_checksum
from catchrate.locations import Locations
from catchrate.publishing.warehouse import settle

# For each folder, a file that carries the run's id, and so tells a new folder from an old one.
MARKERS = {"tables": "run_history.parquet", "report": "index.html", "exports": "README.txt"}
JOURNAL = "ready.json"
SECONDS_TO_WAIT_FOR_READERS = 60


def new_pending_folder(places: Locations) -> Path:
    folder = places.work / "pending"
    if folder.exists():
        shutil.rmtree(folder)
    folder.mkdir(parents=True)
    return folder


def put_in_place(places: Locations) -> None:
    pending = places.work / "pending"
    journal = {name: file_checksum(pending / name / marker) for name, marker in MARKERS.items()}
    if not places.is_hosted:
        _require_unlocked(places.warehouse)
    (pending / "journal.part").write_text(json.dumps(journal))
    (pending / "journal.part").replace(pending / JOURNAL)
    finish_interrupted(places)


def finish_interrupted(places: Locations) -> None:
    pending = places.work / "pending"
    if not (pending / JOURNAL).exists():
        return
    journal = json.loads((pending / JOURNAL).read_text())
    markers = {name: places.output / name / marker for name, marker in MARKERS.items()}
    waiting = [
        name for name, marker in markers.items() if not marker.exists() or file_checksum(marker) != journal[name]
    ]
    warehouse = pending / places.warehouse.name
    if has_warehouse := warehouse.exists():
        _require_unlocked(places.warehouse)
    waiting = [
        name for name in waiting if (pending / name).exists() and not _exchange(pending / name, places.output / name)
    ]
    _move_aside([places.output / name for name in waiting], pending)
    for name in waiting:
        (pending / name).rename(places.output / name)
    if has_warehouse:
        try:
            warehouse.replace(places.warehouse)
        except PermissionError:  # Windows cannot replace a file that is open.
            raise CatchrateError(
                f"A program holds {places.warehouse} open. The other results are in place, and the next build puts "
                f"the warehouse there once it is closed. Point dashboards at {places.catalogue}."
            ) from None
    (pending / JOURNAL).unlink()
    shutil.rmtree(pending, ignore_errors=True)


def _require_unlocked(warehouse: Path) -> None:
    """By a writer. A reader keeps the file that it opened. A write-ahead log must not outlive its file."""
    if warehouse.exists():
        settle(warehouse)
    else:
        warehouse.with_name(f"{warehouse.name}.wal").unlink(missing_ok=True)


def _exchange(new: Path, old: Path) -> bool:
    """Swap two folders in one step, so that readers never find one missing. Only Linux can."""
    renameat2 = getattr(ctypes.CDLL(None), "renameat2", None) if sys.platform == "linux" else None
    working_directory, exchange = -100, 2
    return renameat2 is not None and not renameat2(
        working_directory, bytes(new), working_directory, bytes(old), exchange
    )


def _move_aside(folders: list[Path], pending: Path) -> None:
    """All of them or none. Windows refuses while a program has a file open inside one."""
    deadline = time.monotonic() + SECONDS_TO_WAIT_FOR_READERS
    while True:
        moved = []
        try:
            for folder in filter(Path.exists, folders):
                moved.append((folder.rename(pending / f"old-{folder.name}"), folder))
            return
        except PermissionError:
            for aside, original in moved:
                aside.rename(original)
            if time.monotonic() > deadline:
                raise CatchrateError(
                    f"A program holds a file open in {folder}. Close it and build again; the old results are unchanged."
                ) from None
            time.sleep(0.25)
