"""Stata and SPSS files. A value that the file declares missing is missing, and a labelled one keeps its code."""

from pathlib import Path
from typing import Any

import pyarrow as pa

from catchrate.readers.formats.typed_files import InMemorySource
from catchrate.readers.formats.unpacked import on_disk
from catchrate.spec.dataset import File

LABELLED_FILES = {".dta": "Stata", ".sav": "SPSS", ".zsav": "SPSS"}


class LabelledSource(InMemorySource):
    def __init__(self, path: Path, options: File) -> None:
        super().__init__(path, options)
        self.format = LABELLED_FILES[path.suffix.lower()]
        self.headers = list(self._read(metadataonly=True)[1].column_names)

    def _read(self, **arguments: Any) -> Any:
        import pyreadstat

        read: Any = pyreadstat.read_dta if self.format == "Stata" else pyreadstat.read_sav
        return read(str(on_disk(self.path)), encoding=self.options.encoding, **arguments)

    def read_columns(self, positions: dict[str, int]) -> tuple[int, dict[str, pa.Array]]:
        headers = {name: self.headers[i] for name, i in positions.items()}
        frame, about = self._read(usecols=list(headers.values()) or self.headers[:1])
        columns = {name: pa.array(frame[header], from_pandas=True) for name, header in headers.items()}
        for name, header in headers.items():
            if header in about.variable_value_labels:
                self.note(f"Column '{name}' has value labels, and is read as its codes.")
            # The library would wrap a duration round at 24 hours.
            if str(about.original_variable_types[header]).startswith(("TIME", "DTIME", "MTIME")):
                seconds = self._read(usecols=[header], disable_datetime_conversion=True)[0][header]
                columns[name] = self.elapsed(name, seconds.to_numpy(float), "seconds")
        return len(frame), columns
