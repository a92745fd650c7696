"""Expand a table's file entries and open each file with the reader for its format."""

import glob
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self
from zipfile import ZipFile

from catchrate.errors import CatchrateError, InputError, suggest
from catchrate.limits import MAX_FILE_BYTES, MAX_IN_MEMORY_FILE_BYTES
from catchrate.readers.databases.access_files import AccessFile
from catchrate.readers.databases.database import Database
from catchrate.readers.databases.servers import Server
from catchrate.readers.databases.sources import DatabaseSource
from catchrate.readers.databases.sqlite_files import SqliteFile
from catchrate.readers.formats.archives import Archive
from catchrate.readers.formats.delimited import DelimitedSource
from catchrate.readers.formats.duckdb_files import DuckDBSource
from catchrate.readers.formats.excel import ExcelSource
from catchrate.readers.formats.labelled_files import LABELLED_FILES, LabelledSource
from catchrate.readers.formats.parquet_files import ParquetSource
from catchrate.readers.formats.r_streams import is_r_file
from catchrate.readers.formats.sas_files import SasSource
from catchrate.readers.formats.unpacked import on_disk
from catchrate.readers.released import ReleasedSource, key_of
from catchrate.readers.source import Source
from catchrate.spec.dataset import File, ReadOptions

WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
SAS_FILES = (".sas7bdat", ".xpt")
R_FILES = (".rds", ".rdata", ".rda")
SQLITE_FILES = (".sqlite", ".sqlite3")
ACCESS_FILES = (".mdb", ".accdb")


@dataclass
class Inputs:
    """What a study can read beside files, and what it did read."""

    open_model: Callable[[File], Source] | None = None
    paths: set[Path] = field(default_factory=set)
    opened: dict[str, list[Source]] = field(default_factory=dict)
    """The sources of each entry of `files`."""
    released: Mapping[str, list[tuple[str, list[str]]]] | None = None
    """In a study that was made from a release, the names and headers that those had."""
    _databases: dict[str | Path, Database] = field(default_factory=dict)
    """Each is opened once, so that all its tables come from one snapshot."""

    def server(self, variable: str) -> Database:
        if variable not in self._databases:
            self._databases[variable] = Server(variable)
        return self._databases[variable]

    def database_file(self, path: Path) -> Database | None:
        """None unless it is a SQLite or an Access file."""
        suffix, start, file = path.suffix.lower(), _start(path), on_disk(path).resolve()
        if file not in self._databases:
            if suffix in SQLITE_FILES or start.startswith(b"SQLite forma"):
                self._databases[file] = SqliteFile(file)
            elif suffix in ACCESS_FILES or start == b"\0\1\0\0Standard":
                self._databases[file] = AccessFile(path)
        return self._databases.get(file)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        """An open snapshot keeps a database's owner from altering or emptying the tables that were read."""
        while self._databases:
            self._databases.popitem()[1].close()


def database_tables(place: str | Path, inputs: Inputs) -> list[File]:
    """An entry for each table and view of a server, by its variable's name, or of a SQLite or Access file.

    Any other file has none.
    """
    if isinstance(place, Path) and not place.is_file():
        return []
    with reading(Path(place)):
        database = inputs.server(place) if isinstance(place, str) else inputs.database_file(place)
        if database is None:
            return []
        with database.reading(place):
            names = [table.name for table in database.tables()]
    entry = {"database": place} if isinstance(place, str) else {"path": str(place)}
    return [File.model_validate(entry | {"table": name}) for name in names]


def open_files(
    files: Sequence[File],
    defaults: Sequence[ReadOptions],
    folder: Path,
    required: set[str],
    inputs: Inputs | None = None,
) -> list[Source]:
    """`defaults` run from the dataset inwards. The header row is the one that names the `required` columns."""
    inputs = inputs or Inputs()
    sources = [s for entry in files for s in _sources_of(_with_defaults(entry, defaults), folder, required, inputs)]
    seen = set()
    for source in sources:
        table = None if isinstance(source, DatabaseSource) else source.options.table  # Its path has the table.
        identity = (Path(source.path).resolve(), source.options.sheet, table)
        if identity in seen:
            raise InputError(
                f"{source.path} is listed twice for one table, so its rows would count twice. List it once."
            )
        seen.add(identity)
    return sources


def _sources_of(entry: File, folder: Path, required: set[str], inputs: Inputs) -> list[Source]:
    key = key_of(entry, required)
    if inputs.released is None:
        inputs.opened[key] = list(_open_entry(entry, folder, required, inputs))
    elif key in inputs.released:
        inputs.opened[key] = [ReleasedSource(name, headers, entry) for name, headers in inputs.released[key]]
    else:
        raise InputError("this study reads the records of a release, so its `files` and their options cannot change.")
    return inputs.opened[key]


def _open_entry(entry: File, folder: Path, required: set[str], inputs: Inputs) -> Iterator[Source]:
    if entry.ref:
        if inputs.open_model is None:
            raise InputError(f"`ref: {entry.ref}` can be read only in a dbt project.")
        yield inputs.open_model(entry)
    if entry.database:
        yield DatabaseSource(inputs.server(entry.database), Path(entry.database), entry)
    for path in _expand(entry.path, folder) if entry.path else ():
        inputs.paths.add(path)
        with reading(path):
            opened = _open_all(path, entry, required, inputs)
        yield from opened


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Each format's library has its own errors for a damaged file; the user needs only the file and the cause."""
    try:
        yield
    except CatchrateError:
        raise
    except Exception as error:
        cause = str(error).strip().partition("\n")[0] or type(error).__name__
        cause = cause.replace(str(on_disk(path)), str(path))
        raise InputError(
            f"{path} cannot be read ({cause}). Check that it is complete, that its ending matches its format "
            "and that no other program has it open."
        ) from None


def _with_defaults(entry: File, defaults: Sequence[ReadOptions]) -> File:
    merged: dict[str, Any] = {}
    for key in ReadOptions.model_fields:
        for value in (getattr(level, key) for level in (*defaults, entry)):
            if value is not None:
                both_mappings = isinstance(value, dict) and isinstance(merged.get(key), dict)
                merged[key] = merged[key] | value if both_mappings else value
    return entry.model_copy(update=merged)


def _expand(pattern: str, folder: Path) -> list[Path]:
    pattern, root = pattern.replace("\\", "/"), folder
    first, _, rest = pattern.partition("/")
    # The home folder becomes the root, since its own name is no pattern.
    if rest and (home := os.path.expanduser(first)) != first:  # noqa: PTH111  Path's own raises for an unknown user.
        pattern, root = rest, Path(home)
    path = root / pattern
    if path.is_file():
        return [path]
    matches = sorted(root / name for name in glob.glob(pattern, root_dir=root, recursive=True))  # noqa: PTH207
    # Excel keeps a ~$ file beside each workbook that is open.
    if files := [match for match in matches if match.is_file() and not match.name.startswith("~$")]:
        return files
    nearby = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
    hint = suggest(path.name, nearby) if nearby else ""
    raise InputError(f"There is no file {path} (paths are relative to the spec file). {hint}".strip())


def _open_all(path: Path, options: File, required: set[str], inputs: Inputs) -> list[Source]:
    if _zip_kind(path) != "archive":
        return [_open(path, options, required, inputs)]

    def open_member(member: Path, its_options: File) -> Source:
        with reading(member):
            return _open(member, its_options, required, inputs)

    return Archive(path, open_member, _check_size).sources(options, required)


def _zip_kind(path: Path) -> str | None:
    """Workbooks are zip files too."""
    if path.suffix.lower() in WORKBOOKS:
        return "workbook"
    if path.suffix.lower() != ".zip" and not _start(path).startswith(b"PK\x03\x04"):
        return None
    with ZipFile(on_disk(path)) as archive:
        names = set(archive.namelist())
    is_workbook = names & {"xl/workbook.xml", "xl/workbook.bin"} or names >= {"mimetype", "content.xml"}
    return "workbook" if is_workbook else "archive"


def _start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(12)


def _check_size(path: Path, size: int) -> None:
    is_in_memory = path.suffix.lower() in (*WORKBOOKS, *SAS_FILES, *R_FILES, *LABELLED_FILES)
    if size > (limit := MAX_IN_MEMORY_FILE_BYTES if is_in_memory else MAX_FILE_BYTES):
        raise InputError(
            f"{path} holds {size / 1024**3:.1f} GB, and the limit for its format is {limit // 1024**3} GB. "
            "Save the columns that you need as Parquet or CSV, or split it."
        )


def _open(path: Path, options: File, required: set[str], inputs: Inputs) -> Source:
    _check_size(path, path.stat().st_size)
    suffix, start, zip_kind = path.suffix.lower(), _start(path), _zip_kind(path)
    if zip_kind == "workbook":
        return ExcelSource(path, options, required)
    if zip_kind == "archive":
        raise InputError(f"{path} is an archive inside an archive. Unzip the outer one.")
    if suffix in SAS_FILES:
        return SasSource(path, options)
    if suffix in LABELLED_FILES:
        return LabelledSource(path, options)
    if suffix in R_FILES or is_r_file(path):
        from catchrate.readers.formats.r_files import RSource  # rdata is slow to import.

        return RSource(path, options, required)
    if suffix in (".parquet", ".pq") or start.startswith(b"PAR1"):
        return ParquetSource(path, options)
    if suffix in (".duckdb", ".ddb") or start.endswith(b"DUCK"):
        return DuckDBSource(path, options)
    if database := inputs.database_file(path):
        return DatabaseSource(database, path, options)
    if start.startswith(
        (b"\xd0\xcf\x11\xe0", b"%PDF", b"7z\xbc\xaf", b"Rar!\x1a", b"\x28\xb5\x2f\xfd", b"$FL", b"<stata")
    ):
        raise InputError(f"{path} is not a text file. Unpack it, or give it the ending of its format, such as .xls.")
    return DelimitedSource(path, options, required)
