"""The report's own SVG drawing against matplotlib's, on the same simulated panels."""

import io
import time
from collections.abc import Callable

import numpy as np

from catchrate.report.axes import Axis, year_axis
from catchrate.report.chart import Chart
from catchrate.report.panel import Panel

N_PANELS, REPEATS = 4, 10
YEARS = list(range(1996, 2021))
INDEX = np.exp(np.random.default_rng(0).normal(0, 0.3, len(YEARS)))


def own() -> None:
    panels = [Panel(year_axis(), Axis("Index", from_zero=True), "Title") for _ in range(N_PANELS)]
    for panel in panels:
        panel.band(YEARS, (INDEX / 1.3).tolist(), (INDEX * 1.3).tolist())
        panel.series(YEARS, INDEX.tolist())
    Chart(panels, 2).svg(is_simulated=True)


def by_matplotlib() -> None:
    """At its quickest: without pyplot, without a layout engine, and with text left as text."""
    import matplotlib
    from matplotlib.figure import Figure

    figure = Figure((9, 6))
    for axes in figure.subplots(2, N_PANELS // 2).flat:
        axes.fill_between(YEARS, INDEX / 1.3, INDEX * 1.3, alpha=0.2)
        axes.plot(YEARS, INDEX, marker="o")
        axes.set(xlabel="Year", ylabel="Index", title="Title")
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(io.StringIO(), format="svg")


def seconds_a_panel(draw: Callable[[], None]) -> float:
    draw()
    start = time.perf_counter()
    for _ in range(REPEATS):
        draw()
    return (time.perf_counter() - start) / REPEATS / N_PANELS
