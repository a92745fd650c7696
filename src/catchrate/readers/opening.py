"""Expand a table's file entries and open each file with the reader for its format."""

import glob
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from catchrate.errors import CatchrateError, InputError, suggest
from catchrate.limits import MAX_FILE_BYTES, MAX_IN_MEMORY_FILE_BYTES
from catchrate.readers.delimited import DelimitedSource
from catchrate.readers.excel import ExcelSource
from catchrate.readers.source import Source
from catchrate.readers.typed_files import ParquetSource, open_duckdb, open_rds, open_sas
from catchrate.spec.dataset import File, ReadOptions

WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
IN_MEMORY = {".sas7bdat": open_sas, ".xpt": open_sas, ".rds": open_rds}


def open_files(
    files: Sequence[File], defaults: Sequence[ReadOptions], folder: Path, required: set[str]
) -> list[Source]:
    """`defaults` run from the dataset inwards. The header row is the one that names the `required` columns."""
    sources, seen = [], set()
    for entry in files:
        options = _with_defaults(entry, defaults)
        for path in _expand(entry.path, folder):
            if (identity := (path.resolve(), options.sheet, options.table)) in seen:
                raise InputError(f"{path} is listed twice for one table, so its rows would count twice. List it once.")
            seen.add(identity)
            with reading(path):
                sources.append(_open(path, options, required))
    return sources


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Each format's library has its own errors for a damaged file; the user needs only the file and the cause."""
    try:
        yield
    except CatchrateError:
        raise
    except Exception as error:
        cause = str(error).strip().partition("\n")[0] or type(error).__name__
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
    path = folder / Path(pattern.replace("\\", "/")).expanduser()
    if path.is_file():
        return [path]
    matches = sorted(folder / name for name in glob.glob(pattern.replace("\\", "/"), root_dir=folder, recursive=True))  # noqa: PTH207
    # Excel keeps a ~$ file beside each workbook that is open.
    if files := [match for match in matches if match.is_file() and not match.name.startswith("~$")]:
        return files
    nearby = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
    hint = suggest(path.name, nearby) if nearby else ""
    raise InputError(f"There is no file {path} (paths are relative to the spec file). {hint}".strip())


def _open(path: Path, options: File, required: set[str]) -> Source:
    suffix = path.suffix.lower()
    limit = MAX_IN_MEMORY_FILE_BYTES if suffix in (*WORKBOOKS, *IN_MEMORY) else MAX_FILE_BYTES
    if (size := path.stat().st_size) > limit:
        raise InputError(
            f"{path} is {size / 1024**3:.1f} GB, and the limit for its format is {limit // 1024**3} GB. "
            "Save the columns that you need as Parquet or CSV, or split it."
        )
    with path.open("rb") as file:
        start = file.read(12)
    if suffix in WORKBOOKS:
        return ExcelSource(path, options, required)
    if suffix in IN_MEMORY:
        return IN_MEMORY[suffix](path, options)
    if suffix in (".parquet", ".pq") or start.startswith(b"PAR1"):
        return ParquetSource(path, options)
    if suffix in (".duckdb", ".ddb") or start.endswith(b"DUCK"):
        return open_duckdb(path, options)
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"SQLite", b"%PDF")):
        raise InputError(f"{path} is not a text file. Unzip it, or give it the ending of its format, such as .xlsx.")
    return DelimitedSource(path, options, required)
