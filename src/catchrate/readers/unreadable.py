"""Under a quarantine, a cell that cannot be read is noted and blanked, and the reading goes on."""

import re
from collections.abc import Sequence
from typing import NoReturn

import pyarrow as pa

from catchrate.errors import InputError
from catchrate.readers.columns.file_column import FileColumn
from catchrate.readers.source import Connection, Fault, Source, stage_arrow
from catchrate.sql import identifier


class UnreadableCells(InputError):
    def __init__(self, source: Source, fault: Fault) -> None:
        super().__init__(fault.message)
        self.source, self.fault = source, fault


class QuarantinedColumn(FileColumn):
    """Its refusals say which rows they are about."""

    def refuse(self, condition: str, reason: str) -> NoReturn:
        try:
            super().refuse(condition, reason)
        except InputError as error:
            # A doubt about the whole column is for the spec to settle.
            if condition == "true" or self.name in self.source.constants:
                raise
            rows = self._query("select file._row", f"{self.text} is not null and {condition}")
            kind = re.split(r"[.:;]| \(", reason)[0]  # What follows is advice, or might quote the value.
            raise UnreadableCells(self.source, Fault([row for (row,) in rows], self.name, kind, str(error))) from None


def blank_cells(connection: Connection, staged: str, fault: Fault) -> str:
    """Returns the name of a view of `staged` without those cells."""
    view, column = f"{staged}_b", identifier(str(fault.column))
    stage_arrow(connection, pa.table({"faulty": fault.rows}), f"{view}_rows")
    blanked = f"if(_row in (from {view}_rows), null, {column}) as {column}"
    connection.execute(f"create or replace temp view {view} as select * replace ({blanked}) from {staged}")
    return view


def refuse_too_many(sources: Sequence[Source], n_rows: int, share: float) -> None:
    n_faulty = sum(len(source.faulty_rows) for source in sources)
    if n_faulty and n_faulty / n_rows > share:
        commonest = max((fault for source in sources for fault in source.faults), key=lambda fault: len(fault.rows))
        raise InputError(
            f"{commonest.message}\nAt least {n_faulty:,} of the table's {n_rows:,} rows cannot be read, which is more "
            f"than `quarantine: {share:g}` allows."
        )
