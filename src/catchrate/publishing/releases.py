"""A release: a named run, with all that is needed to build it again. docs/guides/warehouse.md has the format."""

import json
import re
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Self

from catchrate.errors import CatchrateError, suggest
from catchrate.fingerprint import file_checksum
from catchrate.locations import Locations

FORMAT_VERSION = 1
MANIFEST, STUDY, RESULTS = "release.json", "study", "results"
# It starts with an underscore, as no release's name does.
RECORDS = "_records"
_NAME = re.compile(r"(?!\d+$)[A-Za-z0-9][\w.-]{0,99}(?<!\.)", re.ASCII)


@dataclass(frozen=True)
class Release:
    name: str
    run_id: str
    run_number: int
    built_at: str
    versions: dict[str, str]
    is_confidential: bool
    headers: dict[str, Any]
    tables: dict[str, Any]
    """By relation: its columns, its files, and the name of the Parquet file with its rows."""
    format: int = FORMAT_VERSION

    @classmethod
    def named(cls, name: str, places: Locations) -> Self:
        if name not in (known := names_in(places)):
            raise CatchrateError(f"{places.releases} has no release '{name}'. {suggest(name, known)}".strip())
        path = places.releases / name / MANIFEST
        try:
            keys = json.loads(path.read_text("utf-8"))
            if keys["format"] > FORMAT_VERSION:
                raise CatchrateError(f"{path} is in format {keys['format']}. Upgrade catchrate to read it.")
            return cls(**keys)
        except (ValueError, TypeError, KeyError) as error:
            raise CatchrateError(f"{path} is damaged ({error}). Restore it from a backup.") from None

    def write(self, folder: Path) -> None:
        (folder / MANIFEST).write_text(json.dumps(asdict(self), indent=1) + "\n", "utf-8")


def is_intact(records: Path) -> bool:
    """Whether a file of records has the checksum that was written beside it."""
    stamp = records.with_suffix(".sha256")
    return records.is_file() and stamp.is_file() and stamp.read_text() == file_checksum(records)


def names_in(places: Locations) -> list[str]:
    return sorted(path.parent.name for path in places.releases.glob(f"[!.]*/{MANIFEST}"))


def refuse_unless_free(name: str, places: Locations) -> None:
    if not _NAME.fullmatch(name):
        raise CatchrateError(f"'{name}' cannot name a release. Use letters, digits, _, - and ., and not digits alone.")
    if name.lower() in (path.name.lower() for path in places.releases.glob("*")):
        raise CatchrateError(f"There is already a release '{name}', and none is ever overwritten. Choose a new name.")
