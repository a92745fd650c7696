"""SAS data sets and transport files, in which only a column's format tells a date or a time from a number."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from catchrate.readers.formats.typed_files import DAY, InMemorySource, dates, timestamps
from catchrate.readers.formats.unpacked import on_disk
from catchrate.spec.dataset import File

DAYS_FROM_1960_TO_1970 = 3_653
_ISO = "(?:E|B|IS|ND)8601"
_LANGUAGE = "(?:AFR|CAT|CRO|CSY|DAN|DES|DEU|ENG|ESP|EUR|FIN|FRA|FRS|HUN|ITA|MAC|NLD|NOR|POL|PTG|RUS|SLO|SVE)DF"
# By what the number counts, and not by what is shown: DTDATE and E8601DN show the date of a count of seconds.
_FORMATS = {
    "instant": f"{_ISO}D[XZ]",
    "datetime": (
        f"DATETIME|DATEAMPM|MDYAMPM|DT(?:DATE|MONYY|WKDATX|WEEKV|YEAR|YYQC)|{_ISO}(?:DT|DN|LX)|NLDATM[A-Z]*"
        f"|{_LANGUAGE}DT|J(?:DATE|NENGO)TW?"
    ),
    "date": (
        "DATE|DAY|DOWNAME|(?:DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|YYQZ|YYMON|JULDAY|JULIAN|PDJUL[GI]"
        "|MONNAME|MONTH|MONYY|QTRR?|WEEKDAT[EX]|WEEKDAY|(?:YY)?WEEK[UVW]|WORDDAT[EX]|YEAR|MINGUO|J?NENGO|H(?:EB)?DATE"
        f"|{_ISO}DA|NLDATE[A-Z]*|JDATE[A-Z]*|{_LANGUAGE}(?:DD|DE|DN|DWN|MN|MY|WDX|WKX)"
    ),
    "clock": "TOD|TIMEAMPM|NLTIME|NLTIMAP",
    "time": f"TIME|HHMM|HOUR|MMSS|{_ISO}(?:TM|TX|TZ|LZ)|JTIME[A-Z]*",
}


class SasSource(InMemorySource):
    format = "SAS"

    def __init__(self, path: Path, options: File) -> None:
        super().__init__(path, options)
        _, about = self._read(metadataonly=True)
        self.headers, self._formats = list(about.column_names), about.original_variable_types

    def _read(self, **arguments: Any) -> Any:
        import pyreadstat

        read: Any = pyreadstat.read_xport if self.path.suffix.lower() == ".xpt" else pyreadstat.read_sas7bdat
        # The library knows only some of the formats, and wraps a duration round at 24 hours.
        arguments["disable_datetime_conversion"] = True
        try:
            return read(str(on_disk(self.path)), encoding=self.options.encoding, **arguments)
        except (UnicodeError, pyreadstat.ReadstatError):
            # A transport file does not record its encoding.
            return read(str(on_disk(self.path)), encoding=self.options.encoding or "WINDOWS-1252", **arguments)

    def read_columns(self, positions: dict[str, int]) -> tuple[int, dict[str, pa.Array]]:
        frame, _ = self._read(usecols=[self.headers[i] for i in positions.values()] or self.headers[:1])
        return len(frame), {name: self._converted(name, frame[self.headers[i]]) for name, i in positions.items()}

    def _converted(self, name: str, column: Any) -> pa.Array:
        recorded = (self._formats.get(column.name) or "").upper()
        kind = next((kind for kind, names in _FORMATS.items() if re.fullmatch(f"(?:{names})[0-9.]*", recorded)), None)
        if kind is None or column.dtype.kind != "f":
            return pa.array(column, from_pandas=True)
        values = column.to_numpy()
        if kind == "date":
            return dates(np.floor(values) - DAYS_FROM_1960_TO_1970)
        if kind in ("datetime", "instant"):
            times = timestamps(values - DAYS_FROM_1960_TO_1970 * DAY)
            return self.local_times(name, times, "UTC") if kind == "instant" else times
        # These formats also show the clock of a whole datetime, which no soak or tow is long enough to be.
        if kind == "clock" and np.any(np.abs(values) > 366 * DAY):
            values = values % DAY
        return self.elapsed(name, values, "seconds")
