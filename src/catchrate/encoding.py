"""Find a text file's encoding."""

import bz2
import codecs
import gzip
import lzma
import re
from collections.abc import Callable
from pathlib import Path
from typing import IO, cast

from catchrate.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_COMPRESSIONS: dict[str, tuple[bytes, Callable[[str], object]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh[1-9](1A|\x17r)", bz2.open),
    "xz": (rb"\xfd7zXZ\0", lzma.open),
}
CHUNK = 1 << 22
# A UTF-8 character, or a run of accented letters longer than Western words have.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4,}|[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}")


def compression_of(path: Path) -> str | None:
    """By its first bytes, whatever its ending."""
    with path.open("rb") as file:
        start = file.read(6)
    return next((name for name, (mark, _) in _COMPRESSIONS.items() if re.match(mark, start)), None)


def open_bytes(path: Path) -> IO[bytes]:
    """Decompressed."""
    if compression := compression_of(path):
        return cast(IO[bytes], _COMPRESSIONS[compression][1](path.as_posix()))
    return path.open("rb")


def detect_encoding(path: Path) -> str:
    """By its byte-order mark; else UTF-16 if half its bytes are zero; else UTF-8 if valid; else Windows-1252."""
    with open_bytes(path) as file:
        chunk = file.read(CHUNK)
        for mark, encoding in _MARKS:
            if chunk.startswith(mark):
                return encoding
        even, odd = chunk[0:400:2].count(0), chunk[1:400:2].count(0)
        if max(even, odd) > min(len(chunk), 400) / 4:
            return "utf-16-be" if even > odd else "utf-16-le"
        decoder = codecs.getincrementaldecoder("utf-8")()
        try:
            while chunk:
                decoder.decode(chunk)
                chunk = file.read(CHUNK)
            decoder.decode(b"", final=True)
        except UnicodeDecodeError:
            _refuse_unless_western(path)
            return "cp1252"
    return "utf-8"


def _refuse_unless_western(path: Path) -> None:
    """Read as Windows-1252, a name in UTF-8 or in another alphabet would quietly become a different name."""
    n_high = n_doubtful = 0
    with open_bytes(path) as file:
        while chunk := file.read(CHUNK):
            n_high += len(chunk) - len(chunk.decode("ascii", "ignore"))
            n_doubtful += sum(map(len, _NOT_WESTERN.findall(chunk)))
    if n_doubtful > n_high / 10:
        raise InputError(
            f"{path} is neither UTF-8 throughout nor Windows-1252 text. Save it as UTF-8, or name its `encoding` "
            "in the spec, such as cp1252, cp1251 or cp932."
        )
