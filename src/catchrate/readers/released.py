"""Stands in for a file or a database's table in a study that was made from a release, whose sources may be gone."""

from pathlib import Path

from catchrate.errors import InputError
from catchrate.fingerprint import checksum
from catchrate.readers.source import Connection, Source
from catchrate.spec.dataset import File


def key_of(entry: File, required: set[str]) -> str:
    return checksum([entry.model_dump(mode="json", exclude_defaults=True), sorted(required)])


class ReleasedSource(Source):
    """It has the headers, for the plan. The rows come with their table, as they were read."""

    format = "release"

    def __init__(self, label: str, headers: list[str], options: File) -> None:
        super().__init__(Path(label), options)
        self.headers = headers

    def stage(self, connection: Connection, positions: dict[str, int], table: str) -> None:
        raise InputError(f"The release does not hold the rows of {self.path}.")
