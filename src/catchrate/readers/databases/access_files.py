"""A Microsoft Access file, read by the programs of MDB Tools."""

import csv
import json
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Generator, Sequence
from contextlib import closing
from datetime import datetime
from itertools import islice
from pathlib import Path

from catchrate.errors import InputError
from catchrate.readers.databases.database import ROWS_FETCHED, Batches, Database, Relation
from catchrate.readers.formats.unpacked import on_disk

# JSON has no dates, so a mark tells them from text. By default they would lose their century.
_DATE_FORMAT = "@%Y-%m-%dT%H:%M:%S"
_DATE = re.compile(r"@([0-9]{1,4})(-[0-9]{2}-[0-9]{2}T[0-9:]{8})")
_DAY_OF_A_TIME_ALONE = datetime(1899, 12, 30).date()


class AccessFile(Database):
    product = "Access"

    def __init__(self, path: Path) -> None:
        self._path = path
        if not shutil.which("mdb-json"):
            raise InputError(
                f"{path} is an Access file, which needs MDB Tools on PATH: `apt install mdbtools` or "
                "`brew install mdbtools`. Or export its tables from Access as Excel workbooks."
            )

    def close(self) -> None:
        """No program stays open between reads."""

    def tables(self, like: str | None = None) -> list[Relation]:
        return [Relation(line.rstrip("\n")) for line in sorted(self._lines(["mdb-tables", "-1"])) if line.strip()]

    def headers(self, relation: Relation) -> list[str]:
        with closing(self._lines(["mdb-export", "--bin=hex"], relation.table)) as lines:
            return next(csv.reader(lines))

    def batches(self, relation: Relation, headers: Sequence[str], order: Sequence[str]) -> Batches:
        with closing(self._lines(["mdb-json", "-D", _DATE_FORMAT, "-T", _DATE_FORMAT], relation.table)) as lines:
            while records := [json.loads(line, strict=False) for line in islice(lines, ROWS_FETCHED)]:
                yield [[_value(record.get(header)) for header in headers] for record in records]

    def _lines(self, command: list[str], *table: str) -> Generator[str, None, None]:
        arguments = [*command, "--", str(on_disk(self._path)), *table]
        # Numbers with a point and names in UTF-8, whatever the user's locale is.
        settings = os.environ | {"LC_ALL": "C.UTF-8", "MDBICONV": "UTF-8"}
        with tempfile.TemporaryFile("w+", encoding="utf-8", errors="replace") as said:
            with subprocess.Popen(
                arguments, stdout=subprocess.PIPE, stderr=said, env=settings, encoding="utf-8"
            ) as run:
                yield from run.stdout or ()
            said.seek(0)
            # It passes over a damaged page with a complaint, and still exits with 0.
            if (complaint := said.read()) or run.returncode:
                raise OSError(complaint or f"{command[0]} failed")


def _value(cell: object) -> object:
    if not (isinstance(cell, str) and (match := _DATE.fullmatch(cell))):
        return cell
    try:
        moment = datetime.fromisoformat(match[1].zfill(4) + match[2])
    except ValueError:  # MDB Tools writes 1900-01-00 for a date outside its range. As text, its row gets named.
        return match[1] + match[2]
    return moment.time() if moment.date() == _DAY_OF_A_TIME_ALONE else moment
