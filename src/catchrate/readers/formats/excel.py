"""Excel and OpenDocument workbooks."""

import datetime
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum

from catchrate.errors import InputError, listed, suggest
from catchrate.readers.columns.forms import form_of
from catchrate.readers.columns.headers import ROWS_SEARCHED, column_names
from catchrate.readers.formats.unpacked import on_disk
from catchrate.readers.formats.workbook_epoch import serial_epoch
from catchrate.readers.source import GridSource, Row
from catchrate.spec.dataset import File


class ExcelSource(GridSource):
    def __init__(self, path: Path, options: File, required: set[str]) -> None:
        super().__init__(path, options)
        with CalamineWorkbook.from_path(on_disk(path)) as workbook:
            self.n_sheets = len(workbook.sheet_names)
            self.sheet = self._choose_sheet(workbook, required - set(self.constants))
            self._cells = workbook.get_sheet_by_name(self.sheet).to_python(skip_empty_area=False)
        self.format = f"workbook, sheet '{self.sheet}'"
        self.serial_epoch = serial_epoch(path)
        self.read_header(required)

    def _choose_sheet(self, workbook: CalamineWorkbook, required: set[str]) -> str:
        names, wanted = workbook.sheet_names, self.options.sheet
        if wanted is not None:
            for name in names:
                if name.strip().lower() == wanted.strip().lower():
                    return name
            raise InputError(f"{self.path} has no sheet '{wanted}'. {suggest(wanted, names)}")
        if len(names) == 1:
            return names[0]
        tops = {
            sheet.name: [
                [_as_text(cell).strip() for cell in row]
                for row in workbook.get_sheet_by_name(sheet.name).to_python(nrows=ROWS_SEARCHED)
            ]
            for sheet in workbook.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
        }
        holding = [name for name, rows in tops.items() if any(self._names_all(row, required) for row in rows)]
        if len(holding) == 1:
            return holding[0]
        tables = [name for name in holding if self._is_table(tops[name], required)]
        if len(tables) != 1:
            raise InputError(f"{self.path} has the sheets {listed(names)}. Name one with `sheet` in the spec.")
        self.notes.append(f"No records were found on the sheets {listed(n for n in holding if n not in tables)}.")
        return tables[0]

    def _names_all(self, row: list[str], required: set[str]) -> bool:
        return required <= set(column_names(row, self.rename))

    def _is_table(self, rows: list[list[str]], required: set[str]) -> bool:
        """Records, and not notes or a list of what the columns mean. A doubtful sheet counts, so the user is asked."""
        wide = [row for row in rows if sum(map(bool, row)) > 1]
        if len(wide) < 2:
            return False
        if required and self._names_all(wide[0], required):
            return True
        columns = [[cell for cell in column if cell] for column in zip(*wide[1:], strict=True)]
        if any(cells and sum(form_of(cell) != "text" for cell in cells) >= len(cells) / 2 for cells in columns):
            return True
        # A table of codes alone has no number in it, but neither has it a column of sentences.
        is_prose = any(sum(len(cell.split()) for cell in cells) > 2.5 * len(cells) for cells in columns)
        return len(wide) > 2 and (not is_prose or len(wide) > ROWS_SEARCHED / 2)

    def rows(self) -> Iterator[Row]:
        for number, cells in enumerate(self._cells, 1):
            yield number, [_as_text(cell) for cell in cells]


def _as_text(cell: Any) -> str:
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        # A fourth decimal keeps a stored 1.234 from looking like a thousands separator.
        return text + "0" if text[-4:-3] == "." and text[-3:].isdigit() else text
    if isinstance(cell, datetime.timedelta):
        hours = f"{cell.total_seconds() / 3600:.10f}".rstrip("0").rstrip(".")
        return str(cell) if cell.days == 0 else f"{hours} hours"
    return str(cell)
