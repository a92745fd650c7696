"""Where the effort and the catch were, by year."""

from math import cos, radians, sqrt

from catchrate.report.axes import Axis
from catchrate.report.blocks import Blocks, Figure, Paper
from catchrate.report.chart import Chart, Key
from catchrate.report.marts import Row, column, grouped
from catchrate.report.palette import shade
from catchrate.report.panel import Panel
from catchrate.report.sections.records import shade_legend

SHADED_UP_TO = 0.97
NO_CATCH = "#d5d8dc"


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
    east, north = Axis("Longitude (°E)"), Axis("Latitude (°N)")
    half, panels = cells[0]["cell_degrees"] / 2, []
    # One huge haul must not leave every other cell the same shade.
    amounts = sorted(filter(None, column(cells, measure))) or [1]
    most = amounts[int(SHADED_UP_TO * len(amounts))]
    for year, rows in grouped(cells, "year").items():
        panels.append(Panel(east, north, str(year)))
        tiles = [
            (row["longitude"] - half, row["longitude"] + half, row["latitude"] - half, row["latitude"] + half)
            for row in rows
        ]
        panels[-1].rectangles(tiles, [shade(sqrt(row[measure] / most)) if row[measure] else NO_CATCH for row in rows])
    # A degree of longitude shrinks away from the equator.
    width = (east.high - east.low) * max(cos(radians((north.low + north.high) / 2)), 0.1)
    aspect = min(max((north.high - north.low) / width, 0.4), 2.2)
    columns = (
        2 if len(panels) <= 4 and aspect < 1 else 3 if aspect < 0.8 and len(panels) <= 9 else 4 if aspect < 1.6 else 6
    )
    heading, _, *shades, top = shade_legend(label, most)
    none = [Key("none", NO_CATCH, shape="patch")] * (0 in column(cells, measure))
    return Chart(panels, columns, 260, [heading, *none, *shades, top._replace(label=f"{top.label} or more")], aspect)
