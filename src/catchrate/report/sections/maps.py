"""Where the effort and the catch were, by year."""

import numpy as np

from catchrate.report.blocks import Blocks, Figure, Paper
from catchrate.report.chart import Chart
from catchrate.report.classes import Classes
from catchrate.report.map_frame import MapFrame
from catchrate.report.marts import Row, column, grouped
from catchrate.stats.design.frame import Array


def blocks(paper: Paper) -> Blocks:
    cells, dataset = paper.tables["map_cells"], paper.dataset
    if not cells:
        return
    note = f" Cells are {cells[0]['cell_degrees']:g}° square."
    if dataset.kind == "fishery":
        hidden = 1 - sum(column(cells, "n_units")) / paper.status["n_units"]
        note += f" Those with fewer than {dataset.min_vessels} vessels are withheld: {hidden:.0%} of the units."
    labels = {"effort": f"Effort ({dataset.effort_unit})", "catch": f"Catch ({dataset.catch_unit})"}
    for measure, label in labels.items():
        label = label.removesuffix(" (catch)").removesuffix(" (unit of effort)")
        yield Figure(f"map_{measure}", f"{measure.capitalize()} by year.{note}", _maps(cells, measure, label), cells)


def _maps(cells: list[Row], measure: str, label: str) -> Chart:
    half, panels, classes = cells[0]["cell_degrees"] / 2, [], Classes.of(column(cells, measure))
    frame = MapFrame(_centres(cells), is_geographic=True, margin=half)
    for year, rows in grouped(cells, "year").items():
        panels.append(frame.panel(str(year)))
        tiles = [(x - half, x + half, y - half, y + half) for x, y in frame.unwrapped(_centres(rows)).tolist()]
        panels[-1].rectangles(tiles, classes.fills(column(rows, measure)))
    return frame.chart(panels, classes.legend(label))


def _centres(cells: list[Row]) -> Array:
    return np.array([(cell["longitude"], cell["latitude"]) for cell in cells])
