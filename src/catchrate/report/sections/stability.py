"""How the index changes when years are removed, and how it has changed since earlier runs."""

from catchrate.report.axes import Axis, year_axis
from catchrate.report.blocks import Blocks, Figure, Paper, Table, draw_index, unsampled_key, yearly
from catchrate.report.chart import Chart, Key
from catchrate.report.marts import grouped, time_of
from catchrate.report.palette import BLUE, INK, VERMILION, series_style
from catchrate.report.panel import Panel
from catchrate.report.words import in_prose


def blocks(paper: Paper) -> Blocks:
    label = f"Index ({paper.index_unit})"
    if rows := paper.tables["index_retrospectives"]:
        panel, legend = Panel(year_axis(), Axis(label, from_zero=True)), [Key("All years", INK)]
        panel.line(*yearly(paper.sampled, "index_value"), INK, width=2.4)
        for number, (last_year, series) in enumerate(grouped(rows, "last_year").items()):
            panel.series(*yearly(series, "rescaled_index"), *series_style(number), width=1.3)
            legend.append(Key(f"To {last_year}", *series_style(number)))
        caption = (
            "Retrospective runs, each with its own selection of terms and rescaled to the full index over its years."
        )
        caption += f" Mohn's ρ is {in_prose(paper.mohns_rhos)}." * bool(paper.mohns_rhos)
        yield Figure("retrospective", caption, Chart([panel], legend=legend), rows)

    if rows := paper.tables["index_changes"]:
        first = rows[0]
        then = f"run {first['baseline_run_number']} ({first['baseline_built_at']:%Y-%m-%d %H:%M} UTC)"
        panel = Panel(year_axis(), Axis(label, from_zero=True))
        panel.series(*yearly(rows, "baseline_value"), VERMILION, "6 3")
        statuses = {time_of(row): row["status"] for row in paper.values}
        draw_index(panel, [row | {"status": statuses.get(time_of(row))} for row in rows], "index_value")
        caption = f"The index now and in {then}, the last run with other numbers."
        caption += f" Changed since: {first['what_changed']}." if first["what_changed"] else ""
        yield Figure(
            "change",
            caption,
            Chart([panel], legend=[Key("Now", BLUE), Key(then, VERMILION, "6 3"), *unsampled_key(paper.values)]),
            rows,
            is_detail=True,
        )
        headings = paper.time_headings | {
            "baseline_value": "Then",
            "index_value": "Now",
            "percent_change": "Change, %",
            "baseline_cv": "CV then",
            "cv": "CV now",
        }
        yield Table("change_values", f"The change since {then}.", rows, headings, is_detail=True)
