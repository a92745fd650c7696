"""How far the index moves under other choices."""

from catchrate.report.axes import Axis, year_axis
from catchrate.report.blocks import Blocks, Figure, Paper, Table, yearly
from catchrate.report.chart import Chart, Key
from catchrate.report.marts import Row, column, grouped
from catchrate.report.palette import INK, series_style
from catchrate.report.panel import Panel

MOST_DRAWN = 4


def blocks(paper: Paper) -> Blocks:
    alternatives, label = paper.tables["index_sensitivities"], paper.spec.clock.label
    headings = {
        "alternative": "Alternative", "percent_change": "Largest change in the trend, %", "when": "In",
        "min_cv_ratio": "CV ratio, least", "max_cv_ratio": "CV ratio, most", "severity": "Verdict",
    }  # fmt: skip
    rows = [
        row
        | {"percent_change": row["max_trend_change"] and round(100 * row["max_trend_change"], 1)}
        | {"when": label(row["year_of_max_change"], row["step_of_max_change"]) if _moves(row) else None}
        for row in alternatives
    ]
    caption = (
        "The index refitted under other choices. A CV ratio is the published CV over the alternative's. "
        "Rows in bold moved it enough for a warning."
    )
    yield Table(
        "sensitivities", caption, rows, headings, ("severity", "warning"), shown={"alternative": paper.words.message}
    )

    values = grouped(paper.tables["index_sensitivity_values"], "alternative")
    drawn = column(sorted((row for row in alternatives if row["alternative"] in values), key=_rank), "alternative")
    if not drawn:
        return
    trend, spread = (Panel(year_axis(), Axis(title, from_zero=True)) for title in ("Index over its mean", "CV"))
    mean = sum(column(paper.sampled, "index_value")) / len(paper.sampled)
    published = [row | {"relative_index": row["index_value"] / mean} for row in paper.sampled]
    legend = [Key("Published", INK)]
    for panel, name in ((trend, "relative_index"), (spread, "cv")):
        panel.line(*yearly(published, name), INK, width=2.4)
        for number, alternative in enumerate(drawn[:MOST_DRAWN]):
            panel.series(*yearly(values[alternative], name), *series_style(number), width=1.2)
    legend += [
        Key(paper.words.message(alternative), *series_style(number))
        for number, alternative in enumerate(drawn[:MOST_DRAWN])
    ]
    caption = "The trend and the CVs as published, and under other choices."
    yield Figure(
        "sensitivity", caption, Chart([trend, spread], 2, 220, legend), paper.tables["index_sensitivity_values"]
    )


def _moves(row: Row) -> bool:
    return bool(row["year_of_max_change"] and row["max_trend_change"] > 5e-4)


def _rank(row: Row) -> tuple[bool, bool, float]:
    return row["kind"] != "preset", row["severity"] != "warning", -row["max_trend_change"]
