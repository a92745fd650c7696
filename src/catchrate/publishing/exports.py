"""Indices in the forms that assessment models read. All take log-scale SEs, and none takes a zero year."""

from collections.abc import Collection, Iterator, Mapping
from functools import partial
from itertools import count
from pathlib import Path
from statistics import fmean

from catchrate.errors import listed
from catchrate.publishing import bam, fims
from catchrate.publishing.annual_means import RULE, annual_means
from catchrate.publishing.sources import Sources
from catchrate.publishing.ss3_compositions import NOTES as COMPOSITION_NOTES
from catchrate.publishing.ss3_compositions import CompositionFiles
from catchrate.publishing.workbook import write_workbook
from catchrate.report.marts import Marts, Row, column, grouped, is_sampled
from catchrate.spec.index import Index
from catchrate.spec.series import Series as NotFitted
from catchrate.text_files import file_name, write_csv

Spec = Index | NotFitted
Series = Mapping[str, list[Row]]

SS3_NOTES = (
    "Paste these rows into the Stock Synthesis 3.30 data file, in the CPUE and survey abundance section, after its",
    "table of `Fleet Units Errtype SD_Report`. That section must have one -9999 row, at its end.",
    "In that table give each fleet Errtype 0 (lognormal), and Units 0 if the catch is in numbers or 1 if in weight.",
    "Each fleet with an index also needs a row under Q_setup in the control file.",
)
SS3_TIMING = (
    "The months are 1000 + month. A fishing fleet's timing would otherwise move each to the middle of its season."
)
# JABBA's bounds on catchability stop it from starting on an index of about 1,000.
LARGEST_FOR_JABBA = 100


def write_exports(marts: Marts, specs: Mapping[str, Spec], folder: Path, sources: Sources) -> None:
    fisheries = sources.fisheries
    exported = [row for row in marts.rows("index_values") if _is_exported(row, specs[row["index_id"]])]
    values = (row | {"log_se": row["relative_log_se"]} for row in exported)
    usable = [row for row in values if row["index_value"] > 0 and row["log_se"]]
    centred = [
        row["index_id"]
        for row in marts.rows("findings")
        if (row["code"], row["outcome"]) == ("shared_error", "corrected")
    ]
    series = grouped(usable, "index_id")
    (folder / "ss3").mkdir(parents=True)
    (folder / "spict").mkdir()
    fleets = _fleet_numbers(specs)
    for index_id, rows in series.items():
        name = file_name(index_id)
        _write_ss3(folder / "ss3" / f"{name}.dat", {index_id: rows}, specs, fleets, fisheries)
        _write_spict(folder / "spict" / f"{name}.csv", rows, specs[index_id])
    composed = [index_id for index_id in series if index_id in sources.centimetres]
    composition_notes = [
        "Stock Synthesis compositions (a folder of ss3_compositions/ for each index)",
        *COMPOSITION_NOTES,
    ]
    for index_id in composed:
        spec = specs[index_id]
        when = partial(_ss3_time, spec=spec, fleet=fleets[index_id], is_fishery=index_id in fisheries)
        title = _title(index_id, series[index_id])
        files = CompositionFiles(title, marts.of_index(index_id), when, sources.centimetres[index_id])
        composition_notes += files.write(folder / "ss3_compositions" / file_name(index_id))
    _write_ss3(folder / "ss3_indices.dat", series, specs, fleets, fisheries)
    annual = series | {name: _by_year(marts, name, specs[name]) for name in series if specs[name].time_step != "year"}
    years = _jabba_years(annual, specs)
    large = [name for name, rows in annual.items() if max(column(rows, "index_value"), default=0) > LARGEST_FOR_JABBA]
    _write_jabba(
        folder / "jabba_cpue.csv", annual | {name: _over_mean(annual[name]) for name in large}, "index_value", years
    )
    _write_jabba(folder / "jabba_se.csv", annual, "log_se", years)
    by_year = {name: size for name, size in sources.centimetres.items() if specs[name].time_step == "year"}
    fims.write_fims(folder, annual, set(sources.counts), by_year, marts)
    bam.write_bam(folder / "bam_indices.dat", {_title(name, series[name]): rows for name, rows in annual.items()})
    write_workbook(marts, folder / "tables.xlsx")
    notes = [
        f"Assessment inputs from catchrate run {marts.run['run_number']} ({marts.run['run_id']}).",
        "Standard errors are on the log scale. Years with an index of zero, or with no variance, are left out.",
        *[f"Error common to all years is left out of {listed(centred, 50)}, so estimate the catchability."]
        * bool(centred),
        *_unsampled_years(marts, specs),
        "",
        *(
            f"{_title(index_id, rows)}: fleet {fleets[index_id]}; files named {file_name(index_id)}"
            for index_id, rows in series.items()
        ),
        "",
        "Stock Synthesis (ss3_indices.dat, or one file of ss3/)",
        *SS3_NOTES,
        "",
        *([*composition_notes, ""] if composed else []),
        "JABBA (jabba_cpue.csv, jabba_se.csv)",
        f"The rows run from {years[0]} to {years[-1]}." if years else "There are no rows.",
        "Pass them to build_jabba() as `cpue` and `se`. They must have exactly the years of the catch series:",
        "to pad them with NA, set `export: {first_year: ..., last_year: ...}` on any index.",
        *[f"JABBA cannot start on large numbers, so these are divided by their means: {listed(large, 50)}."]
        * bool(large),
        *RULE * any(specs[index_id].time_step != "year" for index_id in series),
        *_years_left_out(annual, years),
        *("", "FIMS 0.10 (fims.csv)", *fims.NOTES),
        *("", "Beaufort Assessment Model (bam_indices.dat)", *bam.NOTES),
    ]
    (folder / "README.txt").write_text("\n".join(notes) + "\n", encoding="utf-8")


def _is_exported(row: Row, spec: Spec) -> bool:
    return is_sampled(row) or spec.export.unsampled_years


def _unsampled_years(marts: Marts, specs: Mapping[str, Spec]) -> Iterator[str]:
    for index_id, rows in grouped((r for r in marts.rows("index_values") if not is_sampled(r)), "index_id").items():
        times = listed((specs[index_id].clock.label(row["year"], row["step"]) for row in rows), 50)
        fate = "are in these files" if specs[index_id].export.unsampled_years else "are left out"
        yield f"{index_id} has no units in {times}. The model's values for them {fate}: see export.unsampled_years."


def _by_year(marts: Marts, index_id: str, spec: Spec) -> list[Row]:
    values = [row for row in marts.rows_of("index_values", index_id) if _is_exported(row, spec)]
    return annual_means(values, marts.rows_of("index_covariance", index_id))


def _over_mean(rows: list[Row]) -> list[Row]:
    mean = fmean(column(rows, "index_value"))
    return [row | {"index_value": row["index_value"] / mean} for row in rows]


def _month(row: Row, spec: Spec) -> float:
    """A step applies at its middle. Month 1 is the year's first day."""
    return spec.export.month if spec.time_step == "year" else 1 + 12 * (row["step"] - 0.5) / spec.clock.steps_a_year


def _fleet_numbers(specs: Mapping[str, Spec]) -> dict[str, int]:
    """Numbered over all indices, so that one being skipped does not renumber the rest."""
    taken = {spec.export.fleet for spec in specs.values()}
    free = (number for number in count(1) if number not in taken)
    return {index_id: spec.export.fleet or next(free) for index_id, spec in specs.items()}


def _title(index_id: str, rows: list[Row]) -> str:
    origin = {"fitted": "", "given": " (given, not fitted here)", "combined": " (combined)"}[rows[0]["origin"]]
    return " ".join(index_id.split()) + origin + " (simulated records)" * rows[0]["is_simulated"]


def _keeps_its_month(spec: Spec, is_fishery: bool) -> bool:
    return is_fishery and spec.time_step != "year"


def _ss3_time(row: Row, spec: Spec, fleet: int, is_fishery: bool) -> str:
    return f"{row['year']} {1000 * _keeps_its_month(spec, is_fishery) + _month(row, spec):g} {fleet}"


def _write_ss3(
    path: Path, series: Series, specs: Mapping[str, Spec], fleets: Mapping[str, int], fisheries: Collection[str]
) -> None:
    lines = [*(f"# {note}" for note in SS3_NOTES), "#_year month fleet obs log_se"]
    for index_id, rows in series.items():
        lines.append(f"# {_title(index_id, rows)}")
        lines += [f"# {SS3_TIMING}"] * _keeps_its_month(specs[index_id], index_id in fisheries)
        for row in rows:
            when = _ss3_time(row, specs[index_id], fleets[index_id], index_id in fisheries)
            lines.append(
                f"{when} {row['index_value']:.9g} {row['log_se']:.9g}{' # not sampled' * (not is_sampled(row))}"
            )
    path.write_text("\n".join([*lines, "-9999 0 0 0 0"]) + "\n", encoding="utf-8")


def _jabba_years(series: Series, specs: Mapping[str, Spec]) -> range:
    """JABBA pairs these rows with the catch by position, so a stated range is never stretched to fit an index."""
    years = [row["year"] for rows in series.values() for row in rows]
    firsts = [spec.export.first_year for spec in specs.values() if spec.export.first_year is not None] or years
    lasts = [spec.export.last_year for spec in specs.values() if spec.export.last_year is not None] or years
    return range(min(firsts), max(lasts) + 1) if firsts and lasts else range(0)


def _years_left_out(series: Series, years: range) -> Iterator[str]:
    for index_id, rows in series.items():
        if outside := [row["year"] for row in rows if row["year"] not in years]:
            yield (
                f"Warning: {index_id}: the JABBA files leave out {listed(outside)}. To keep them, widen "
                "`export.first_year` or `export.last_year`, and the catch series with it."
            )


def _write_jabba(path: Path, series: Series, value: str, span: range) -> None:
    by_year = [{row["year"]: row[value] for row in rows} for rows in series.values()]
    write_csv(
        path, ["Year", *series], ([year, *(v.get(year, "NA") for v in by_year)] for year in span), for_excel=False
    )


def _write_spict(path: Path, rows: list[Row], spec: Spec) -> None:
    mean_se = fmean(column(rows, "log_se"))
    times = (round(row["year"] + (_month(row, spec) - 1) / 12, 6) for row in rows)
    values = ((row["index_value"], time, row["log_se"] / mean_se) for row, time in zip(rows, times, strict=True))
    write_csv(path, ["obsI", "timeI", "stdevfacI"], values, for_excel=False)
