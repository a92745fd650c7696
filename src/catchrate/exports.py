"""Indices in the forms that assessment models read. All take log-scale SEs, and none takes a zero year."""

from collections.abc import Mapping
from itertools import count
from pathlib import Path
from statistics import fmean

from catchrate.report.marts import Marts, Row, column, grouped
from catchrate.spec.index import Index
from catchrate.text_files import file_name, write_csv
from catchrate.workbook import write_workbook

Series = Mapping[str, list[Row]]


def write_exports(marts: Marts, specs: Mapping[str, Index], folder: Path) -> None:
    usable = [row for row in marts.rows("index_values") if row["index_value"] > 0 and row["log_se"]]
    series = grouped(usable, "index_id")
    (folder / "ss3").mkdir(parents=True)
    (folder / "spict").mkdir()
    fleets = _fleet_numbers(specs)
    for index_id, rows in series.items():
        name, export = file_name(index_id), specs[index_id].export
        _write_ss3(folder / "ss3" / f"{name}.dat", {index_id: rows}, specs, {index_id: export.fleet or 1})
        _write_spict(folder / "spict" / f"{name}.csv", rows, export.month)
    _write_ss3(folder / "ss3_indices.dat", series, specs, fleets)
    _write_jabba(folder / "jabba_cpue.csv", series, "index_value")
    _write_jabba(folder / "jabba_se.csv", series, "log_se")
    write_workbook(marts, folder / "tables.xlsx")
    notes = [
        f"Assessment inputs from catchrate run {marts.run['run_number']} ({marts.run['run_id']}).",
        "Standard errors are on the log scale. Years with an index of zero, or with no variance, are left out.",
        "",
        *(
            f"{_title(index_id, rows)}: fleet {fleets[index_id]} in ss3_indices.dat; files named {file_name(index_id)}"
            for index_id, rows in series.items()
        ),
    ]
    (folder / "README.txt").write_text("\n".join(notes) + "\n", encoding="utf-8")


def _fleet_numbers(specs: Mapping[str, Index]) -> dict[str, int]:
    """Numbered over all indices, so that one being skipped does not renumber the rest."""
    taken = {spec.export.fleet for spec in specs.values()}
    free = (number for number in count(1) if number not in taken)
    return {index_id: spec.export.fleet or next(free) for index_id, spec in specs.items()}


def _title(index_id: str, rows: list[Row]) -> str:
    return " ".join(index_id.split()) + " (simulated records)" * rows[0]["is_simulated"]


def _write_ss3(path: Path, series: Series, specs: Mapping[str, Index], fleets: Mapping[str, int]) -> None:
    lines = ["#_year month fleet obs log_se"]
    for index_id, rows in series.items():
        lines.append(f"# {_title(index_id, rows)}")
        when = f"{specs[index_id].export.month:g} {fleets[index_id]}"
        lines += [f"{row['year']} {when} {row['index_value']:.9g} {row['log_se']:.9g}" for row in rows]
    path.write_text("\n".join([*lines, "-9999 0 0 0 0"]) + "\n", encoding="utf-8")


def _write_jabba(path: Path, series: Series, value: str) -> None:
    by_year = [{row["year"]: row[value] for row in rows} for rows in series.values()]
    years = [year for values in by_year for year in values]
    span = range(min(years, default=1), max(years, default=0) + 1)
    write_csv(
        path, ["Year", *series], ([year, *(v.get(year, "NA") for v in by_year)] for year in span), for_excel=False
    )


def _write_spict(path: Path, rows: list[Row], month: float) -> None:
    mean_se = fmean(column(rows, "log_se"))
    values = ((row["index_value"], round(row["year"] + (month - 1) / 12, 6), row["log_se"] / mean_se) for row in rows)
    write_csv(path, ["obsI", "timeI", "stdevfacI"], values, for_excel=False)
