"""Open the files, each sheet, member and record type apart, and stack those that have the same columns."""

import glob
import os
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path, PurePosixPath

import duckdb
from python_calamine import CalamineWorkbook

from catchrate.drafting import names
from catchrate.drafting.profiles import Part, Table
from catchrate.errors import InputError
from catchrate.readers.columns.forms import form_of
from catchrate.readers.columns.headers import ROWS_SEARCHED, snake_case
from catchrate.readers.formats.delimited import DelimitedSource
from catchrate.readers.opening import R_FILES, WORKBOOKS, Inputs, database_tables, open_files, reading
from catchrate.readers.source import Connection, GridSource, Source
from catchrate.spec.dataset import File

_NOT_RECORDS = ("", ".pdf", ".doc", ".docx", ".htm", ".html", ".xml", ".md", ".json", ".png", ".jpg")
_BLANKS = ("", "na", ".", "nan", "null", "n/a", "#n/a")
_UNREADABLE = "it could not be read as a table"
LEAST_OVERLAP = 0.75


@dataclass(frozen=True)
class Unread:
    """A file, sheet or member that gave no records."""

    entry: File
    reason: str
    error: InputError | None = None


def read_tables(
    connection: Connection, paths: Sequence[Path], encoding: str | None, inputs: Inputs
) -> tuple[list[Table], list[Unread]]:
    """What cannot be read stops the draft only if nothing else can."""
    stacks: list[list[Part]] = []
    tables, unread = [], list[Unread]()
    variables = [str(path) for path in paths if not path.exists() and "://" in os.environ.get(str(path), "")]
    files = (file.resolve() for pattern in paths if str(pattern) not in variables for file in _expand(pattern))
    places: list[str | Path] = [*variables, *files]
    for place in dict.fromkeys(places):
        for part in _parts_of(place, encoding, unread, inputs):
            if stack := next((stack for stack in stacks if _are_alike(stack[0], part)), None):
                stack.append(part)
            else:
                stacks.append([part])
    for parts in stacks:
        try:
            table = Table(connection, parts)
        except InputError as error:
            unread += [Unread(part.entry, _UNREADABLE, error) for part in parts]
            continue
        if table.columns:
            tables.append(table)
        else:
            unread += [Unread(part.entry, "it has no rows") for part in parts]
    if tables:
        return tables, unread
    first = unread[0].entry
    empty = InputError(f"{first.path or first.table} has a header but no rows. Draft from a file that holds records.")
    raise next((each.error for each in unread if each.error), empty)


def _expand(pattern: Path) -> list[Path]:
    """Windows shells leave a * as it is. A name that matches nothing is left for the reader to report."""
    path = pattern.expanduser()
    return [path] if path.exists() else [Path(name) for name in sorted(glob.glob(str(path)))] or [path]  # noqa: PTH207


def _parts_of(place: str | Path, encoding: str | None, unread: list[Unread], inputs: Inputs) -> list[Part]:
    """Notes and read-me files lie beside the records in workbooks and archives, and are passed over."""
    parts, path, whole = [], Path(place), File(path=str(place), encoding=encoding)
    try:
        entries = database_tables(place, inputs) or _entries(path, whole, unread)
    except InputError as error:
        if isinstance(place, str):
            raise
        unread.append(Unread(whole, _UNREADABLE, error))
        return []
    for entry in entries:
        try:
            parts += open_parts(entry, inputs)
        except InputError as error:
            if entry.path and not path.exists():
                raise
            unread.append(Unread(entry, _UNREADABLE, error))
    records = [part for part in parts if _has_numbers(part.source)] or parts
    unread += [Unread(part.entry, "it holds only words") for part in parts if part not in records]
    return records


def _entries(path: Path, whole: File, unread: list[Unread]) -> list[File]:
    key, inside = "table", []
    with reading(path):
        suffix = path.suffix.lower() if path.is_file() else ""
        if suffix in WORKBOOKS:
            with CalamineWorkbook.from_path(path) as workbook:
                key, inside = "sheet", workbook.sheet_names
        elif suffix == ".zip":
            with zipfile.ZipFile(path) as archive:
                members = [PurePosixPath(each.filename) for each in archive.infolist() if not each.is_dir()]
            for member in (member for member in members if member.name[0] != "."):
                if member.suffix.lower() in _NOT_RECORDS:
                    unread.append(Unread(whole.model_copy(update={key: str(member)}), "it is not a table"))
                else:
                    inside.append(str(member))
        elif suffix in (".duckdb", ".ddb"):
            with duckdb.connect(path, read_only=True) as database:
                inside = [name for (name,) in database.execute("show tables").fetchall()]
        elif suffix in R_FILES:
            inside = _frames_in(path, whole)
    return [whole.model_copy(update={key: name}) for name in inside] if len(inside) > 1 else [whole]


def _frames_in(path: Path, whole: File) -> list[str]:
    from catchrate.readers.formats.r_files import RSource, SeveralFrames  # rdata is slow to import.

    try:
        RSource(path, whole.model_copy(update={"time_zone": "UTC"}), set())
    except SeveralFrames as several:
        return several.names
    return []


def open_parts(entry: File, inputs: Inputs | None = None) -> list[Part]:
    def opened() -> Source:
        # Any zone will do for counting values; `catchrate check` asks for the true one if the spec needs it.
        return open_files([entry.model_copy(update={"time_zone": "UTC"})], [], Path(), set(), inputs)[0]

    source = opened()
    if isinstance(source, DelimitedSource) and source.record_types:
        parts = []
        for record_type, columns in source.record_types.items():
            chosen = opened()
            assert isinstance(chosen, DelimitedSource)
            chosen.choose_record_type(record_type)
            parts.append(Part(entry, chosen, [name for name in columns if name], record_type))
        return parts
    if isinstance(source, GridSource) and _header_is_a_record(source):
        # Its cells are not shown: they may name a vessel.
        raise InputError(
            f"{entry.path} has no header: row {source.header_row} holds values, like the rows under it. "
            "Add a first row that names each column."
        )
    return [Part(entry, source, source.columns)]


def _first_records(source: GridSource) -> list[Sequence[str]]:
    return list(islice((cells for number, cells in source.rows() if number > source.header_row), ROWS_SEARCHED))


def _is_value(cell: str) -> bool:
    return form_of(cell.strip()) != "text"


def _has_numbers(source: Source) -> bool:
    if not isinstance(source, GridSource):
        return True
    return len(source.columns) > 1 and any(_is_value(cell) for cells in _first_records(source) for cell in cells)


def _header_is_a_record(source: GridSource) -> bool:
    """Numbers can be headers, as species codes are, but then beside words that stand over numbers."""
    records = _first_records(source)
    n_values = n_titles = n_recurring = 0
    is_familiar = False
    for i, header in enumerate(cell.strip() for cell in source.headers):
        cells = [cell for row in records if i < len(row) and (cell := row[i].strip()).lower() not in _BLANKS]
        if _is_value(header):
            n_values += 1
        elif header.lower() in _BLANKS:
            continue
        elif sum(map(_is_value, cells)) > len(cells) / 2:
            n_titles += 1
            is_familiar |= names.is_like(snake_case(header), names.WHEN, names.HAUL, names.TRIP, *names.EFFORT)
        else:
            n_recurring += header in cells
    return not is_familiar and (n_values + n_recurring > 0) and n_values + n_recurring >= n_titles


def _are_alike(first: Part, second: Part) -> bool:
    """Yearly files gain and lose a few columns, but one with a species column is another kind of table."""
    ours, theirs = set(first.columns), set(second.columns)
    has_species = [any(names.is_like(name, *names.SPECIES) for name in columns) for columns in (ours, theirs)]
    return (
        first.record_type == second.record_type
        and has_species[0] == has_species[1]
        and len(ours & theirs) >= LEAST_OVERLAP * len(ours | theirs)
    )
