"""Recognise and decompress R's files, whatever their ending."""

import io
import re
from pathlib import Path

from catchrate.encoding import CHUNK, open_bytes
from catchrate.errors import InputError
from catchrate.limits import MAX_IN_MEMORY_FILE_BYTES

WORKSPACE = re.compile(rb"RD[XAB][23]\r?\n(?=[XAB]\r?\n)")


def is_r_file(path: Path) -> bool:
    with open_bytes(path) as file:
        start = file.read(12)
    return bool(WORKSPACE.match(start) or re.match(rb"X\n\0\0\0[\2\3]", start))


def r_bytes(path: Path) -> bytes:
    buffer = io.BytesIO()
    with open_bytes(path) as stream:
        while chunk := stream.read(CHUNK):
            buffer.write(chunk)
            if buffer.tell() > MAX_IN_MEMORY_FILE_BYTES:
                raise InputError(
                    f"{path} unpacks to more than the limit for its format, {MAX_IN_MEMORY_FILE_BYTES // 1024**3} GB. "
                    "Save the columns that you need as Parquet or CSV, or split it."
                )
    return buffer.getvalue()
