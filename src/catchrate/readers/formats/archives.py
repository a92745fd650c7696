"""Choose and unpack the members of a zip archive that hold a table."""

import gzip
import re
from collections.abc import Callable
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath
from typing import Any
from zipfile import ZipFile, ZipInfo

from catchrate.encoding import CHUNK
from catchrate.errors import InputError, listed, suggest
from catchrate.readers.formats.unpacked import UnpackedPath
from catchrate.readers.source import Source
from catchrate.spec.dataset import File

_SYSTEM_FILE = re.compile(r"(^|/)(__MACOSX/|\.[^./]|~\$|Thumbs\.db$|desktop\.ini$)", re.I)
_DOCUMENT = re.compile(
    r"(^|/)[^/]*(read[-_ ]?me|disclaimer)[^/]*$|(^|/)(licen[cs]e|citation|copying)(\.txt)?$"
    r"|\.(pdf|docx?|rtf|odt|md|html?|xml|json|ya?ml|png|jpe?g|gif|r|py|sas|sql|log)$",
    re.I,
)
_HOLDS_TABLES = (".rdata", ".rda", ".duckdb", ".ddb")


class Archive:
    def __init__(
        self, path: Path, open_member: Callable[[Path, File], Source], check_size: Callable[[Path, int], None]
    ) -> None:
        self.path, self._open_member, self._check_size = path, open_member, check_size
        self._unpacked_bytes = 0
        with ZipFile(path) as archive:
            members = [(info.filename.replace("\\", "/"), info) for info in archive.infolist()]
        files = [(name, info) for name, info in members if not name.endswith("/") and not _SYSTEM_FILE.search(name)]
        self._members: dict[str, ZipInfo] = dict(sorted(files, key=lambda file: file[0]))
        if not files:
            raise InputError(f"{path} is empty.")
        if len(self._members) < len(files):
            raise InputError(f"{path} has two members of one name. Zip the files again.")

    def sources(self, options: File, required: set[str]) -> list[Source]:
        data = [name for name in self._members if not _DOCUMENT.search(name)] or list(self._members)
        if options.table is None:
            return [self._open(data[0], options) if len(data) == 1 else self._only_table(data, options, required)]
        wanted = options.table.replace("\\", "/")
        if names := self._matching(wanted):
            # A pattern such as *.txt is not meant to take in the readme.
            names = [name for name in names if name in data] or names
            return [self._open(name, options.model_copy(update={"table": None})) for name in names]
        # A table inside a member is `survey.RData/hauls`, or only `hauls` if no other member could hold it.
        member, _, table = wanted.rpartition("/")
        holders = [
            name for name in (self._matching(member) if member else data) if name.lower().endswith(_HOLDS_TABLES)
        ]
        if holders and (member or len(data) == 1):
            return [self._open(name, options.model_copy(update={"table": table})) for name in holders]
        raise InputError(f"{self.path} has no member '{wanted}'. {suggest(wanted, self._members)}")

    def _matching(self, wanted: str) -> list[str]:
        """By the whole name, or else without the folders that a zipped folder puts in front."""
        if wanted in self._members:
            return [wanted]
        pattern = wanted.lower()
        names = [name for name in self._members if fnmatchcase(name.lower(), pattern)]
        names = names or [name for name in self._members if fnmatchcase(name.lower(), f"*/{pattern}")]
        if len(names) > 1 and not re.search(r"[*?[]", wanted):
            raise InputError(f"{self.path} has the members {listed(names)}. Name one in full with `table` in the spec.")
        return names

    def _only_table(self, names: list[str], options: File, required: set[str]) -> Source:
        holding: dict[str, Source] = {}
        unread = set()
        for name in names if required else []:
            try:
                source = self._open(name, options)
            except InputError:
                unread.add(PurePosixPath(name).suffix.lower())
                continue
            if required <= set(source.columns):
                holding[name] = source
            if len(holding) > 1:
                break
        # A member of the same kind that cannot be read may well be more of the same records.
        if len(holding) != 1 or PurePosixPath(next(iter(holding))).suffix.lower() in unread:
            raise InputError(
                f"{self.path} has the members {listed(names, 25)}. Name one with `table` in the spec, or stack "
                "several with a pattern such as `table: sets_*.csv`."
            )
        [(chosen, source)] = holding.items()
        source.notes.append(f"Not read from the archive: {listed(name for name in names if name != chosen)}.")
        return source

    def _open(self, name: str, options: File) -> Source:
        info, member = self._members[name], UnpackedPath.create(self.path, name)
        if info.flag_bits & 1:
            raise InputError(f"{member} is protected by a password. Unzip it first.")
        self._check_size(member, info.file_size)
        self._check_size(self.path, self._unpacked_bytes + info.file_size)
        with ZipFile(self.path) as archive, member.open("wb") as copy:
            try:
                stream: Any = archive.open(info)
            except NotImplementedError:
                raise InputError(f"{member} is compressed in a way that cannot be read. Unzip it first.") from None
            if stream.peek(2).startswith(b"\x1f\x8b"):
                stream = gzip.open(stream)  # noqa: SIM115  Closed with the archive.
            while chunk := stream.read(CHUNK):
                self._unpacked_bytes += copy.write(chunk)
                # A gzipped member does not declare its size.
                self._check_size(member, copy.tell())
                self._check_size(self.path, self._unpacked_bytes)
        return self._open_member(member, options)
