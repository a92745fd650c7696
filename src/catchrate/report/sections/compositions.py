"""Which animals the index counts: their lengths and ages by year."""

from itertools import pairwise
from math import sqrt

from catchrate.report.axes import Axis, year_axis
from catchrate.report.blocks import Blocks, Figure, Paper, Table, yearly
from catchrate.report.chart import WIDTH, Chart, Key
from catchrate.report.marts import Row, column, grouped, time_of
from catchrate.report.palette import BLUE, GRID, SKY, VERMILION
from catchrate.report.panel import Panel

HEIGHT = 320
MOST_COHORTS_DRAWN = 45
MOST_BUBBLES = 30
"""With more classes, bubbles would be too small to compare."""
LEAST_DRAWN = 0.005


def blocks(paper: Paper) -> Blocks:
    sizes: list[Row] = []
    for kind in ("length", "age"):
        if classes := by_class(paper, kind):
            times = summaries(paper, kind)
            sizes += times
            yield _by_time(paper, kind, classes, times)
    if not sizes:
        return
    yield Figure("composition_sizes", "The units that gave samples, and the input sample sizes.", _sizes(sizes), sizes)
    headings = {"kind": "Of"} | paper.time_headings | {"n_units": "Units", "n_animals": "Animals"}
    headings |= {"input_n": "Input sample size", "mean": "Mean"}
    caption = f"The compositions' samples, of all sexes. Mean lengths are in {_unit(paper)}, from the bins' middles."
    yield Table("composition_samples", caption, sizes, headings, break_on="kind")


def _unit(paper: Paper) -> str:
    return paper.dataset.lengths.unit if paper.dataset.lengths else ""


def by_class(paper: Paper, kind: str) -> list[Row]:
    """With the sexes together, and `middle` for the class."""
    known = [row for row in paper.tables[f"{kind}_compositions"] if row["proportion"] is not None]
    found = []
    for rows in grouped(known, "year", "step", "length_from" if kind == "length" else "age").values():
        first = {key: value for key, value in rows[0].items() if key not in ("sex", "number")}
        middle = (first["length_from"] + first["length_below"]) / 2 if kind == "length" else first["age"]
        found.append(first | {"middle": middle, "proportion": sum(column(rows, "proportion"))})
    return found


def summaries(paper: Paper, kind: str) -> list[Row]:
    """Each time's sample sizes and mean."""
    times = grouped(by_class(paper, kind), "year", "step")
    sizes = [row for row in paper.tables["composition_sample_sizes"] if (row["kind"], row["sexes"]) == (kind, "all")]
    return [
        row | {"mean": sum(each["middle"] * each["proportion"] for each in times[row["year"], row["step"]])}
        for row in sizes
        if (row["year"], row["step"]) in times
    ]


def _by_time(paper: Paper, kind: str, classes: list[Row], times: list[Row]) -> Figure:
    label = f"Length ({_unit(paper)})" if kind == "length" else "Age"
    panel, top = (
        Panel(year_axis(), Axis(label, is_whole=kind == "age", padding=0.06)),
        max(column(classes, "proportion")),
    )
    drawn = [row for row in classes if row["proportion"] > LEAST_DRAWN * top]
    xs, ys, step = [time_of(row) for row in drawn], column(drawn, "middle"), 1 / paper.spec.clock.steps_a_year
    panel.x.include([min(xs) - step / 2, max(xs) + step / 2])
    if kind == "age":
        _cohorts(panel, (min(xs), max(xs)), (min(ys), max(ys)))
    n_classes = len({row["middle"] for row in classes if min(ys) <= row["middle"] <= max(ys)})
    sizes = [row["proportion"] / top for row in drawn]
    if n_classes > MOST_BUBBLES:
        apart = min((b - a for a, b in pairwise(sorted(set(xs)))), default=step)
        reach, half = 0.48 * min(apart, 2 * step), (max(ys) - min(ys)) / (n_classes - 1) / 2
        bars = [(x - reach * s, x + reach * s, y - half, y + half) for x, y, s in zip(xs, ys, sizes, strict=True)]
        panel.rectangles(bars, SKY)
    else:
        # The largest may touch their neighbours in the next year, and overlap those in the next classes.
        largest = min(max(min(WIDTH * step / (max(xs) - min(xs) + step) / 2, 1.2 * HEIGHT / n_classes), 4), 16)
        panel.points(xs, ys, BLUE, [largest * sqrt(size) for size in sizes], 0.5)
    panel.series(*yearly(times, "mean"), VERMILION, width=1.6)
    mark = "bar's width" if n_classes > MOST_BUBBLES else "bubble's area"
    caption = f"{kind.capitalize()} composition, of all sexes. A {mark} is its share of its {paper.spec.time_step}; "
    caption += f"the largest is {top:.0%}." + " Year classes follow the diagonals." * (kind == "age")
    legend = [Key("Share of the animals", SKY, shape="patch"), Key(f"Mean {kind}", VERMILION)]
    return Figure(f"{kind}_composition", caption, Chart([panel], 1, HEIGHT, legend), classes)


def _cohorts(panel: Panel, years: tuple[float, float], ages: tuple[int, int]) -> None:
    cohorts = range(int(years[0]) - ages[1], int(years[1]) - ages[0] + 1)
    for cohort in cohorts[:: len(cohorts) // MOST_COHORTS_DRAWN + 1]:
        first, last = max(years[0], cohort + ages[0]), min(years[1], cohort + ages[1])
        if first < last:
            panel.line([first, last], [first - cohort, last - cohort], GRID, width=1)


def _sizes(sizes: list[Row]) -> Chart:
    keys, panels = {"input_n": Key("Input sample size", BLUE), "n_units": Key("Samples", VERMILION, "6 3")}, []
    for kind, rows in grouped(sizes, "kind").items():
        panels.append(Panel(year_axis(), Axis("Number", from_zero=True), f"{kind.capitalize()}s"))
        for name, key in keys.items():
            panels[-1].series(*yearly(rows, name), key.colour, key.dash, 1.5)
    return Chart(panels, 2, 170, list(keys.values()))
