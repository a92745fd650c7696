"""The fields of a spatial index: their parameters, the mesh, and maps of density and of residuals."""

import numpy as np

from catchrate.report.axes import Axis, year_axis
from catchrate.report.blocks import Blocks, Figure, Paper, Table, draw_index, unsampled_key, yearly
from catchrate.report.chart import Chart, Key
from catchrate.report.classes import Classes
from catchrate.report.map_frame import MapFrame
from catchrate.report.marts import Row, column, is_sampled, time_of
from catchrate.report.palette import BLUE, GREY, VERMILION
from catchrate.report.panel import Panel
from catchrate.stats.design.frame import Array

Columns = dict[str, Array]
RESIDUAL_CLASSES = Classes((-2, -1, 1, 2), ("#2166ac", "#92c5de", "#d9d9d9", "#f4a582", "#b2182b"))
_PARAMETERS = {
    "range": "Range (km)", "spatial_sd": "SD of the shared field", "spatiotemporal_sd": "SD of the yearly fields",
    "rho": "Correlation between years", "phi": "Dispersion, φ", "power": "Tweedie power", "h1": "Anisotropy h₁",
    "h2": "Anisotropy h₂", "longest_range": "Longest range (km)", "shortest_range": "Shortest range (km)",
    "bearing_of_longest_range": "Bearing of the longest range (°)", "year_sd": "SD of a step of the year effect",
    "spatiotemporal_range": "Range of the yearly fields (km)", "varying_sd": "SD of the slope of ",
    "sigma_q": "Shape of the tail, σQ",
}  # fmt: skip


def blocks(paper: Paper) -> Blocks:
    if not (summaries := paper.tables["spatial_summaries"]):
        return
    caption = "The index with and without its fields, each divided by its mean."
    yield Figure("with_and_without_fields", caption, _beside_plain(paper.values, summaries), summaries)
    rows = [
        row
        | {
            "name": _PARAMETERS[row["parameter"]]
            + paper.words.labels.get(row["covariate"], "")
            + ", dropped" * row["is_dropped"]
        }
        for row in paper.tables["spatial_parameters"]
    ]
    headings = {"submodel": "Submodel"} if len(paper.tables["model_fits"]) > 1 else {}
    headings |= {"name": "Parameter", "estimate": "Estimate", "se": "SE"}
    caption = "Parameters of the fields. At the range, the correlation between two places has fallen to about 0.13."
    yield Table(
        "spatial_parameters", caption, rows, headings | {"lower": "Lower", "upper": "Upper"}, break_on="submodel"
    )
    caption = "The centre of gravity and the effective area occupied, with limits at two standard errors."
    rows = [row | {"status": value["status"]} for row, value in zip(summaries, paper.values, strict=True)]
    yield Figure("distribution", caption, _distribution([row for row in rows if row["effective_area"]]), summaries)
    if any(row["unsampled_share"] > 0.05 for row in rows):
        panel = Panel(year_axis(), Axis("Share of the grid", from_zero=True))
        draw_index(panel, rows, "unsampled_share", VERMILION)
        caption, chart = (
            "The share of the grid that is far from every unit.",
            Chart([panel], 1, 130, unsampled_key(rows)),
        )
        yield Figure("unsampled_share", caption, chart, summaries)
    yield from _maps(paper, summaries)


def _beside_plain(values: list[Row], summaries: list[Row]) -> Chart:
    panel = Panel(year_axis(), Axis("Index over its mean", from_zero=True))
    mean = float(np.mean([row["index_value"] for row in values if is_sampled(row)]))
    (years, plain), lower, upper = (
        yearly(summaries, "non_spatial_index"),
        *(yearly(values, n)[1] for n in ("lower", "upper")),
    )
    lows, highs = ([None if value is None else value / mean for value in each] for each in (lower, upper))
    panel.band(years, lows, highs)
    its_mean = np.mean([value for value in plain if value is not None])
    panel.series(years, [None if value is None else value / its_mean for value in plain], VERMILION, "6 3")
    draw_index(panel, values, "index_value", BLUE, scale=1 / mean)
    legend = [Key("With fields", BLUE), Key("Without", VERMILION, "6 3"), *unsampled_key(values)]
    return Chart([panel], height=220, legend=legend)


def _distribution(rows: list[Row]) -> Chart:
    panels, years = [], list(map(time_of, rows))
    for name, label in (
        ("centre_x", "Centre, km east"),
        ("centre_y", "Centre, km north"),
        ("effective_area", "Effective area"),
    ):
        values = np.array(column(rows, name))
        if name == "effective_area":
            limits = values * np.exp(np.outer([-2, 2], column(rows, "effective_area_log_se")))
        else:
            limits = values + np.outer([-2, 2], column(rows, f"{name}_se"))
        panels.append(Panel(year_axis(), Axis(label, from_zero=name == "effective_area")))
        panels[-1].whiskers(years, *limits.tolist())
        draw_index(panels[-1], rows, name, width=1.4)
    return Chart(panels, 3, 160, unsampled_key(rows))


def _maps(paper: Paper, summaries: list[Row]) -> Blocks:
    is_geographic, dataset = summaries[0]["projection"] is not None, paper.dataset
    withheld = f" Places that fewer than {dataset.min_vessels} vessels fished are withheld." * (
        dataset.kind == "fishery"
    )

    def places(table: Columns) -> Array:
        return np.column_stack([table[axis] for axis in (("longitude", "latitude") if is_geographic else ("x", "y"))])

    def times(table: Columns) -> dict[str, Array]:
        """The rows of each year, or step."""
        clock = paper.spec.clock
        codes = clock.code(table["year"], table["step"])
        labels = {
            clock.code(r["year"], r["step"]): paper.when(r) + ", not sampled" * (not is_sampled(r))
            for r in paper.values
        }
        return {labels[code]: codes == code for code in np.unique(codes)}

    cells, corners, squares = (
        paper.marts.arrays(f"spatial_{n}", paper.id) for n in ("densities", "meshes", "residuals")
    )
    if not len(cells["cell"]):
        return
    frame, classes = MapFrame(places(cells), is_geographic), Classes.of(cells["density"])
    panels = _by_year(frame, places(cells), times(cells), classes.numbers(cells["density"]), classes)
    caption = f"Predicted density by {paper.spec.time_step}.{withheld}"
    yield Figure("map_density", caption, frame.chart(panels, classes.legend(paper.status["cpue_unit"])), summaries)

    for submodel in dict.fromkeys(squares["submodel"]):
        own = {name: values[squares["submodel"] == submodel] for name, values in squares.items()}
        numbers = RESIDUAL_CLASSES.numbers(own["mean_residual"] * np.sqrt(own["n_units"]))
        panels = _by_year(frame, places(own), times(own), numbers, RESIDUAL_CLASSES)
        caption = (
            f"Quantile residuals of the {paper.model_labels('all', submodel)[1]} in squares of {own['side'][0]:g} km, "
            f"as their mean over its standard error. Patches of one colour are what the fields missed.{withheld}"
        )
        rows = [dict(zip(own, row, strict=True)) for row in zip(*(each.tolist() for each in own.values()), strict=True)]
        yield Figure(
            f"map_residuals_{submodel}", caption, frame.chart(panels, RESIDUAL_CLASSES.legend("Residual")), rows
        )

    if len(corners["vertex"]):
        caption = (
            f"The mesh of {summaries[0]['n_vertices']:,} vertices, over the grid. Where the units are, its edges are "
            f"{summaries[0]['mesh_edge']:.3g} km long.{withheld}"
        )
        yield Figure(
            "mesh",
            caption,
            _mesh(places(corners), corners["is_land"][::3], np.unique(places(cells), axis=0), is_geographic),
            summaries[:1],
        )


def _by_year(frame: MapFrame, points: Array, times: Columns, numbers: Array, classes: Classes) -> list[Panel]:
    panels, spacing = [], frame.spacing_of(points)
    for label, rows in times.items():
        panels.append(frame.panel(label))
        frame.paint(panels[-1], points[rows], numbers[rows], classes.palette, spacing)
    return panels


def _mesh(corners: Array, is_land: Array, cells: Array, is_geographic: bool) -> Chart:
    frame = MapFrame(corners, is_geographic)
    panel = frame.panel()
    frame.paint(panel, cells, np.zeros(len(cells), dtype=int), ["#b9ddf1"], frame.spacing_of(cells))
    legend = [Key("Grid", "#b9ddf1", shape="patch")]
    for label, colour, is_drawn in (("Mesh", GREY, ~is_land), ("Taken as land", VERMILION, is_land)):
        triangles = frame.unwrapped(corners).reshape(-1, 3, 2)[is_drawn][:, [0, 1, 2, 0]].tolist()
        xs, ys = ([value for triangle in triangles for value in (*(c[k] for c in triangle), None)] for k in (0, 1))
        panel.line(xs, ys, colour, width=0.5)
        legend += [Key(label, colour)] * bool(triangles)
    return frame.chart([panel], legend)
