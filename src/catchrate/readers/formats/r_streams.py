"""Recognise and decompress R's files, whatever their ending."""

import bz2
import gzip
import io
import lzma
import re
from pathlib import Path
from typing import IO, Any

from catchrate.encoding import CHUNK
from catchrate.errors import InputError
from catchrate.limits import MAX_IN_MEMORY_FILE_BYTES

WORKSPACE = re.compile(rb"RD[XAB][23]\r?\n(?=[XAB]\r?\n)")


def _decompressed(file: IO[bytes]) -> Any:
    start = file.read(6)
    file.seek(0)
    if start.startswith(b"\x1f\x8b"):
        return gzip.open(file)
    return bz2.open(file) if re.match(rb"BZh[1-9]1A", start) else lzma.open(file) if start == b"\xfd7zXZ\0" else file


def is_r_file(path: Path) -> bool:
    with path.open("rb") as file:
        start = _decompressed(file).read(12)
    return bool(WORKSPACE.match(start) or re.match(rb"X\n\0\0\0[\2\3]", start))


def r_bytes(path: Path) -> bytes:
    buffer = io.BytesIO()
    with path.open("rb") as file:
        stream = _decompressed(file)
        while chunk := stream.read(CHUNK):
            buffer.write(chunk)
            if buffer.tell() > MAX_IN_MEMORY_FILE_BYTES:
                raise InputError(
                    f"{path} unpacks to more than the limit for its format, {MAX_IN_MEMORY_FILE_BYTES // 1024**3} GB. "
                    "Save the columns that you need as Parquet or CSV, or split it."
                )
    return buffer.getvalue()
