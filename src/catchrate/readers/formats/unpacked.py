"""A temporary copy of an archive's member that goes by the member's name."""

import shutil
import tempfile
import weakref
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    _SystemPath = Path
else:
    _SystemPath = type(Path())  # Path itself cannot be subclassed before Python 3.12.


class UnpackedPath(_SystemPath):
    """Reads as `archive.zip/member` in messages and labels, and opens the copy, which is removed with it."""

    unpacked: Path | None = None

    @classmethod
    def create(cls, archive: Path, member: str) -> "UnpackedPath":
        path = cls(archive, *(part for part in member.split("/") if part.strip(".") and ":" not in part))
        folder = tempfile.mkdtemp(prefix="catchrate-")
        weakref.finalize(path, shutil.rmtree, folder, ignore_errors=True)
        # Only the plain part of the name is used, so no member can place itself elsewhere.
        name = "".join(character if character.isalnum() or character == "." else "_" for character in path.name)
        path.unpacked = Path(folder, name[-100:])
        return path

    def open(self, *args: Any, **kwargs: Any) -> Any:
        return on_disk(self).open(*args, **kwargs)

    def stat(self, **kwargs: Any) -> Any:
        return on_disk(self).stat(**kwargs)

    def as_posix(self) -> str:
        """The form in which a file is handed to DuckDB's readers."""
        return on_disk(self).as_posix()


def on_disk(path: Path) -> Path:
    """For a library that opens a file by its name."""
    return getattr(path, "unpacked", None) or Path(path)
