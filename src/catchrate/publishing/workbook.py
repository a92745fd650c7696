"""A working paper's tables as one Excel workbook."""

from collections.abc import Iterator
from pathlib import Path

import xlsxwriter

from catchrate.report.marts import Marts, Row, grouped

SHEETS = (
    "index_values",
    "index_status",
    "findings",
    "index_terms",
    "model_fits",
    "ledger",
    "filter_funnel",
    "subset_coefficients",
    "deviance_steps",
    "backward_runs",
    "mixed_model_comparisons",
    "type3_tests",
    "level_frequencies",
    "length_summaries",
    "length_trends",
    "length_compositions",
    "age_compositions",
    "composition_sample_sizes",
    "landings_by_category",
    "trip_limit_checks",
    "index_comparisons",
    "combined_inputs",
    "index_sensitivities",
    "stratum_values",
    "spatial_parameters",
    "spatial_summaries",
    "bootstrap_summaries",
)
MOST_ROWS = 1_048_575


def write_workbook(marts: Marts, path: Path) -> None:
    statuses = marts.rows("index_status")
    simulated = {(key, status[key]) for status in statuses if status["is_simulated"] for key in ("index_id", "dataset")}
    # Users' text stays text: no formulas, links or numbers are read into it.
    options = {"strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(path, options | {"constant_memory": True, "tmpdir": str(path.parent)}) as workbook:
        bold = workbook.add_format({"bold": True, "bottom": 1})
        for name, rows in _sheets(marts):
            if simulated and name != "data_dictionary":
                rows = [row | {"is_simulated": bool(simulated & row.items())} for row in rows]
            sheet, header = workbook.add_worksheet(name), list(rows[0])
            sheet.add_write_handler(str, lambda sheet, *arguments: sheet.write_string(*arguments))
            sheet.write_row(0, 0, header, bold)
            for number, row in enumerate(rows[:MOST_ROWS], 1):
                sheet.write_row(number, 0, list(row.values()))
            for number, heading in enumerate(header):
                longest = max(len(row[heading]) if isinstance(row[heading], str) else 10 for row in rows[:500])
                sheet.set_column(number, number, min(max(longest, len(heading) + 2) + 1, 60))
            sheet.freeze_panes(1, 1)
            sheet.autofilter(0, 0, min(len(rows), MOST_ROWS), len(header) - 1)


def _sheets(marts: Marts) -> Iterator[tuple[str, list[Row]]]:
    dictionary, described = grouped(marts.rows("data_dictionary"), "table_name"), []
    for name in SHEETS:
        if rows := marts.rows(name):
            described += dictionary[name]
            yield name, rows
    yield "data_dictionary", described
