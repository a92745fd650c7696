"""Index rows for the data file of the Beaufort Assessment Model."""

from collections.abc import Mapping
from math import expm1, sqrt
from pathlib import Path
from statistics import fmean

from catchrate.report.marts import Row, column

NOTES = (
    "Paste each block where the template reads that index. It has the years, the values over their mean, and the CVs.",
    "A series with no gap gives its first and last year (styr_cpue, endyr_cpue). One with a gap gives the number",
    "of its years and then the years (nyr_cpue, yrs_cpue), and the template must read it so.",
)


def write_bam(path: Path, annual: Mapping[str, list[Row]]) -> None:
    """By the title of each index."""
    lines = [f"# {note}" for note in NOTES]
    for title, rows in ((title, rows) for title, rows in annual.items() if rows):
        years, mean = column(rows, "year"), fmean(column(rows, "index_value"))
        lines += ["#", f"# {title}"]
        if years[-1] - years[0] + 1 == len(years):
            lines += ["# First and last year", str(years[0]), str(years[-1])]
        else:
            lines += ["# Number of years, and the years", str(len(years)), "\t".join(map(str, years))]
        lines += [
            "# Values, and CVs",
            "\t".join(f"{row['index_value'] / mean:.6g}" for row in rows),
            "\t".join(f"{sqrt(expm1(min(row['log_se'], 20) ** 2)):.6g}" for row in rows),
        ]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
