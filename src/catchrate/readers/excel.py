"""Excel and OpenDocument workbooks."""

import datetime
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from python_calamine import CalamineWorkbook

from catchrate.errors import InputError, listed, suggest
from catchrate.readers.headers import ROWS_SEARCHED, column_names
from catchrate.readers.source import GridSource, Row
from catchrate.spec.dataset import File


class ExcelSource(GridSource):
    def __init__(self, path: Path, options: File, required: set[str]) -> None:
        super().__init__(path, options)
        with CalamineWorkbook.from_path(path) as workbook:
            sheet = self._choose_sheet(workbook, required - set(self.constants))
            self._cells = workbook.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
        self.format = f"workbook, sheet '{sheet}'"
        self.read_header(required)

    def _choose_sheet(self, workbook: CalamineWorkbook, required: set[str]) -> str:
        names, wanted = workbook.sheet_names, self.options.sheet
        if wanted is not None:
            for name in names:
                if name.strip().lower() == wanted.lower():
                    return name
            raise InputError(f"{self.path} has no sheet '{wanted}'. {suggest(wanted, names)}")
        if len(names) == 1:
            return names[0]
        tops = {name: workbook.get_sheet_by_name(name).to_python(nrows=ROWS_SEARCHED) for name in names}
        holding = [
            name
            for name, rows in tops.items()
            if any(required <= set(column_names([str(cell) for cell in row], self.rename)) for row in rows)
        ]
        if len(holding) != 1:
            raise InputError(f"{self.path} has the sheets {listed(names)}. Name one with `sheet` in the spec.")
        return holding[0]

    def rows(self) -> Iterator[Row]:
        for number, cells in enumerate(self._cells, 1):
            yield number, [_as_text(cell) for cell in cells]


def _as_text(cell: Any) -> str:
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        # A fourth decimal keeps a stored 1.234 from looking like a thousands separator.
        return text + "0" if text[-4:-3] == "." and text[-3:].isdigit() else text
    if isinstance(cell, datetime.timedelta):
        return str(cell) if cell.days == 0 else f"{cell.total_seconds() / 3600:g} hours"
    return str(cell)
