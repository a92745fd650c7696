"""What is said of an index that was not fitted to records: a given one, or a combined one."""

from math import exp
from pathlib import PurePosixPath

from catchrate.report.axes import Axis, year_axis
from catchrate.report.blocks import Blocks, Figure, Paragraphs, SeriesPaper, Table, draw_index, see, yearly
from catchrate.report.chart import Chart, Key
from catchrate.report.marts import column, grouped, time_of
from catchrate.report.palette import BLUE, GREY, INK, series_style
from catchrate.report.panel import Panel
from catchrate.report.sections.results import comparisons, cut_off
from catchrate.report.text import results as outcomes
from catchrate.report.words import in_prose

MOST_OVERLAID = 7


def summary(paper: SeriesPaper) -> Paragraphs:
    if not (values := paper.values):
        return
    span, n_inputs = f"{values[0]['year']}–{values[-1]['year']}", len(paper.spec.inputs)
    how = f"combines {n_inputs} series" if n_inputs else "was published elsewhere, and was not fitted here"
    yield (f"This {'simulated ' * paper.is_simulated}index for {span} {how}. {outcomes.overview(paper)}",)


def data(paper: SeriesPaper) -> Paragraphs:
    if given := paper.spec.given:
        files = in_prose(PurePosixPath(file.file).name for file in paper.plan.files)
        yield (f"The series and its {'CVs' if given.cv else 'log-scale standard errors'} were read from {files}.",)
    elif inputs := paper.tables["combined_inputs"]:
        names = (_described(paper, row["input_index_id"]) for row in inputs)
        yield f"The series combined were {in_prose(names)}.", see("combined_inputs")


def _described(paper: SeriesPaper, index_id: str) -> str:
    [status] = paper.inputs[index_id]
    return f"“{status['description'] or index_id.replace('_', ' ')}”" + " (not fitted here)" * (
        status["origin"] == "given"
    )


def methods(paper: SeriesPaper) -> Paragraphs:
    if paper.spec.given:
        yield ("Its values are as published. Confidence limits lie 2 standard errors either side of the log index.",)
    elif paper.values:
        yield (
            "The series were combined with the hierarchical model of Conn (2010). Each was divided by its mean. Its "
            f"logarithm was taken to be the log index of that {paper.spec.time_step}, plus a scale of its own, plus "
            "normal error. That error's variance is the series' sampling variance plus a process variance, which "
            "stands for changes in its catchability. The priors were normal with a variance of 1 for the log index and "
            "0.5 for the scales, and uniform from 0 to 5 for the process SDs.",
        )
        yield (
            "The index and the scales were integrated exactly, and the process SDs by importance sampling. The index "
            "is the posterior mean, scaled to a mean of 1. Its limits are the 2.5 and 97.5 percentiles.",
        )


def results(paper: SeriesPaper) -> Paragraphs:
    if not paper.values:
        return
    yield outcomes.overview(paper), see("index_values", "relative_index")
    if inputs := paper.tables["combined_inputs"]:
        least, most = (pick(inputs, key=lambda row: row["process_sd"]) for pick in (min, max))
        yield (
            f"The process error was least in {_described(paper, least['input_index_id'])}, with an SD of "
            f"{least['process_sd']:.2f}, and greatest in {_described(paper, most['input_index_id'])}, with "
            f"{most['process_sd']:.2f}.",
            see("combined_series", "series_on_the_index", "process_errors"),
        )
    yield from outcomes.correlations(paper)


def index_blocks(paper: SeriesPaper) -> Blocks:
    if not (values := paper.values):
        return
    panel = _index_panel(paper, "relative_", f"Relative abundance (series {paper.spec.relative_to} = 1)")
    name = "Given index, not fitted here" if paper.spec.given else "Combined index"
    legend = [Key(name, BLUE), Key("95% limits", BLUE, shape="band")]
    yield Figure("relative_index", f"{name}, with its limits.", Chart([panel], legend=legend), values)
    headings = paper.time_headings | ({"index_value": "Index"} if paper.spec.given else {})
    headings |= {"cv": "CV", "log_se": "Log SE"}
    headings |= {"relative_index": "Relative index", "relative_lower": "Lower", "relative_upper": "Upper"}
    yield Table("index_values", f"{name}. The limits are those of the relative index.", values, headings)
    yield from comparisons(paper)


def _index_panel(paper: SeriesPaper, prefix: str, label: str, title: str = "", colour: str = BLUE) -> Panel:
    panel, name = Panel(year_axis(), Axis(label, from_zero=True), title), f"{prefix}index" if prefix else "index_value"
    (times, index), lower, upper = (
        yearly(paper.values, name),
        *(yearly(paper.values, prefix + k)[1] for k in ("lower", "upper")),
    )
    panel.band(times, lower, cut_off(upper, index), colour)
    if title:
        panel.line(times, index, colour, width=1.4)
    else:
        draw_index(panel, paper.values, name, colour, width=2.2)
    return panel


def input_blocks(paper: SeriesPaper) -> Blocks:
    rows, inputs = paper.tables["combined_series"], paper.tables["combined_inputs"]
    if not inputs:
        return
    series = {each: grouped(rows, "input_index_id")[each] for each in column(inputs, "input_index_id")}
    if len(series) <= MOST_OVERLAID:
        panel, legend = _index_panel(paper, "", "Relative abundance", colour=INK), [Key("Combined", INK)]
        for number, (name, its) in enumerate(series.items()):
            colour, dash = series_style(number % (MOST_OVERLAID - 1))[0], series_style(number)[1]
            panel.series(*yearly(its, "scaled_value"), colour, dash, 1.1)
            legend.append(Key(paper.label_of(name), colour, dash))
        yield Figure(
            "combined_series", "Each series, scaled onto the combined index.", Chart([panel], legend=legend), rows
        )
    panels = []
    for name, its in series.items():
        panels.append(_index_panel(paper, "", "Index", paper.label_of(name), GREY))
        times, values = list(map(time_of, its)), column(its, "scaled_value")
        lower, upper = ([row["scaled_value"] * exp(k * row["log_se"]) for row in its] for k in (-2, 2))
        panels[-1].whiskers(times, lower, cut_off(upper, values))
        panels[-1].points(times, values, radius=2.2)
    caption = "Each series with the limits of its sampling error, scaled onto the combined index, which is grey."
    yield Figure("series_on_the_index", caption, Chart(panels, 2 if len(panels) in (2, 4) else 3, 140), rows)
    names, places = [paper.label_of(name) for name in series], list(range(len(series)))
    panel = Panel(Axis(categories=names), Axis("SD on the log scale", from_zero=True))
    panel.whiskers(places, column(inputs, "process_sd_lower"), column(inputs, "process_sd_upper"))
    panel.points(places, column(inputs, "process_sd"), radius=4)
    panel.points([place + 0.12 for place in places], column(inputs, "mean_log_se"), GREY, 3)
    legend = [
        Key("Process error, with 95% limits", BLUE, shape="patch"),
        Key("Mean sampling error", GREY, shape="patch"),
    ]
    yield Figure("process_errors", "Each series' process error.", Chart([panel], 1, 190, legend), inputs)
    headings = {
        "input_index_id": "Series",
        "n_values": "Values",
        "mean_log_se": "Mean log SE",
        "process_sd": "Process SD",
    }
    headings |= {"process_sd_lower": "Lower", "process_sd_upper": "Upper", "weight": "Share of the weight"}
    caption = "The series. A share of the weight is the mean over all the index's times."
    yield Table("combined_inputs", caption, inputs, headings, shown={"input_index_id": paper.label_of})
