"""The day from which a workbook counts its dates. Excel for the Mac long counted from 1904."""

import re
from datetime import datetime
from pathlib import Path
from zipfile import ZipFile, is_zipfile

from catchrate.encoding import CHUNK
from catchrate.readers.columns.dates import EXCEL_EPOCH

EPOCH_1904 = datetime(1904, 1, 1)


def serial_epoch(path: Path) -> datetime:
    """Calamine applies it to cells that are formatted as dates, but does not tell it."""
    with path.open("rb") as file:
        if file.read(2) != b"PK" or not is_zipfile(file):
            file.seek(0)
            # The Date1904 record of an .xls file, known by the CalcPrecision record that follows it.
            flag = re.search(rb"\x22\x00\x02\x00([\x00\x01])\x00\x0e\x00\x02\x00", file.read())
            return EPOCH_1904 if flag and flag[1] == b"\x01" else EXCEL_EPOCH
        with ZipFile(file) as workbook:
            parts = {name.lower().replace("\\", "/"): name for name in workbook.namelist()}
            part = next((name for name in ("xl/workbook.xml", "xl/workbook.bin", "content.xml") if name in parts), None)
            start = workbook.open(parts[part]).read(CHUNK) if part else b""
    if part == "xl/workbook.bin":
        return EPOCH_1904 if _binary_flag(start) else EXCEL_EPOCH
    if day := re.search(rb"""<(?:\w+:)?null-date\b[^>]*date-value=["']([0-9]{4}-[0-9]{2}-[0-9]{2})""", start):
        return datetime.fromisoformat(day[1].decode())
    return EPOCH_1904 if re.search(rb"""<(?:\w+:)?workbookPr\b[^>]*date1904=["'](?:1|true)""", start) else EXCEL_EPOCH


def _binary_flag(records: bytes) -> bool:
    """The lowest bit of BrtWbProp, record 153 of an .xlsb workbook."""
    at = 0
    while at < len(records):
        kind, at = _varint(records, at)
        length, at = _varint(records, at)
        if kind == 153:
            return bool(records[at] & 1)
        at += length
    return False


def _varint(records: bytes, at: int) -> tuple[int, int]:
    if records[at] < 0x80:
        return records[at], at + 1
    high, end = _varint(records, at + 1)
    return records[at] & 0x7F | high << 7, end
