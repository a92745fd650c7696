"""The sizes of the animals caught."""

from collections import defaultdict

from catchrate.report.axes import Axis, year_axis
from catchrate.report.blocks import Blocks, Figure, Paper, Table, number
from catchrate.report.chart import Chart, Key
from catchrate.report.marts import column, grouped
from catchrate.report.palette import BLUE, GREY, ORANGE, VERMILION
from catchrate.report.panel import Panel

SEXES = {"female": ORANGE, "male": BLUE, "unsexed": GREY}


def blocks(paper: Paper) -> Blocks:
    summaries, frequencies = paper.tables["length_summaries"], paper.tables["length_frequencies"]
    if not frequencies:
        return
    unit = summaries[0]["length_unit"]
    headings = {
        "year": "Year", "n_units": "Units", "n_recorded": "Animals", "n_measured": "Measured", "min_length": "Shortest",
        "max_length": "Longest", "mean_length": "Mean", "sd_length": "SD",
    }  # fmt: skip
    rows = [row | {"year": row["year"] or "All"} for row in summaries]
    caption = f"Lengths in {unit}, on the units that pass the filters."
    caption += " A blank year is withheld, as it would show too few vessels." * any(column(rows, "is_withheld"))
    yield Table("length_summaries", caption, rows, headings, ("year", "All"))

    panel, heights = Panel(Axis(f"Length ({unit})"), Axis("Animals", from_zero=True)), defaultdict[float, float](float)
    sexes = grouped(frequencies, "sex")
    for sex in filter(sexes.__contains__, SEXES):
        for (low, high), bins in grouped(sexes[sex], "length_from", "length_below").items():
            base, heights[low] = heights[low], heights[low] + sum(column(bins, "n_animals"))
            panel.rectangles([(low, low + 0.97 * (high - low), base, heights[low])], SEXES[sex])
    legend = [Key(sex, colour, shape="patch") for sex, colour in SEXES.items() if sex in sexes]
    yield Figure(
        "length_frequencies", "Length frequencies, all years together.", Chart([panel], 1, 200, legend), frequencies
    )

    rows = [row for row in summaries if row["year"] is not None and row["n_measured"]]
    panel, years = Panel(year_axis(), Axis(f"Length ({unit})")), column(rows, "year")
    lows, highs = ([row["mean_length"] + k * (row["sd_length"] or 0) for row in rows] for k in (-1, 1))
    panel.whiskers(years, lows, highs)
    panel.points(years, column(rows, "mean_length"), radius=3.5)
    caption = "Mean length ± 1 SD."
    for trend in paper.tables["length_trends"]:
        panel.line(years, [trend["intercept"] + trend["slope"] * year for year in years], VERMILION)
        caption += (
            f" The line is the regression of length on year: {number(trend['slope'])} {unit} a year, "
            f"r² {number(trend['r_squared'])}, p {number(trend['p_value'], 'p_value')}."
        )
    yield Figure("length_trend", caption, Chart([panel], height=200), rows)
