"""The index itself, beside the nominal CPUE and related indices."""

from collections.abc import Mapping
from itertools import pairwise

from catchrate.report.axes import MOST_LEVELS_DRAWN, Axis, year_axis
from catchrate.report.blocks import (
    Blocks,
    Figure,
    Paper,
    Results,
    Table,
    draw_index,
    series_label,
    unsampled_key,
    yearly,
)
from catchrate.report.chart import Chart, Key
from catchrate.report.marts import Row, column, grouped, time_of
from catchrate.report.palette import BLUE, GREY, VERMILION, series_style
from catchrate.report.panel import Panel, Values
from catchrate.spec.model import ModelSpec

# One wild limit must not flatten the rest of the series.
LIMITS_DRAWN_TO = 6


def blocks(paper: Paper) -> Blocks:
    values, unit = paper.values, paper.status["cpue_unit"]
    if not values:
        return
    upper = column(values, "relative_upper")
    is_cut = cut_off(upper, column(values, "relative_index")) != upper
    caption = f"Standardized index with its limits, and nominal CPUE, each divided by its {paper.spec.relative_to}."
    yield Figure(
        "relative_index",
        caption + " The widest limits are cut off; the table has them." * is_cut,
        index_chart(values, paper.spec),
        values,
    )
    headings = paper.time_headings | {
        "n_units": "Units", "proportion_positive": "Share positive", "nominal_cpue": "Nominal CPUE",
        "nominal_cv": "Nominal CV", "relative_nominal_cpue": "Relative nominal", "index_value": "Index", "cv": "CV",
        "log_se": "Log SE", "relative_index": "Relative index", "relative_lower": "Lower", "relative_upper": "Upper",
    }  # fmt: skip
    is_centred = column(values, "relative_log_se") != column(values, "log_se")
    headings |= {"relative_log_se": "Relative log SE"} if is_centred else {}
    headings |= {"status": "Status"} if any(row["status"] != "ok" for row in values) else {}
    caption = f"The index, in {paper.index_unit}. The limits are those of the relative index."
    yield Table(
        "index_values",
        caption,
        values,
        headings,
        break_on="period",
        shown={"status": lambda text: text.replace("_", " ")},
    )

    labels = {"proportion_positive": "Proportion of units positive", "nominal_cpue": f"Nominal CPUE ({unit})"}
    panels = [Panel(year_axis(), Axis(label, from_zero=True)) for label in labels.values()]
    for panel, name in zip(panels, labels, strict=True):
        panel.series(*yearly(values, name))
    panels[0].y.include([1])
    yield Figure("nominal", "Proportion of units with a catch, and nominal CPUE.", Chart(panels, 2, 250), values)
    yield from _strata(paper)
    yield from comparisons(paper)
    headings = paper.time_headings | {
        "n_replicates": "Replicates", "mean": "Mean", "cv": "Bootstrap CV", "formula_cv": "Formula CV",
        "percentile_lower": "2.5%", "percentile_upper": "97.5%",
    }  # fmt: skip
    yield Table("bootstrap", "The bootstrap beside the formulas.", paper.tables["bootstrap_summaries"], headings)


def cut_off(upper: Values, index: Values) -> Values:
    ceiling = LIMITS_DRAWN_TO * max(value or 0 for value in index)
    return [None if limit is None else min(limit, ceiling) for limit in upper]


def index_chart(values: list[Row], spec: ModelSpec) -> Chart:
    panel = Panel(year_axis(), Axis(f"Relative abundance (series {spec.relative_to} = 1)", from_zero=True))
    years, index = yearly(values, "relative_index")
    lower, upper, nominal = (yearly(values, f"relative_{name}")[1] for name in ("lower", "upper", "nominal_cpue"))
    panel.band(years, lower, cut_off(upper, index))
    panel.series(years, nominal, VERMILION, "6 3", 1.3)
    draw_index(panel, values, "relative_index", BLUE, width=2.2)
    for earlier, later in pairwise(values):
        if earlier["period"] != later["period"]:
            panel.rule(x=(time_of(earlier) + time_of(later)) / 2, colour=GREY)
    multiplier = spec.limit_multiplier
    limits = "95% limits" if 1.95 <= multiplier <= 2 else f"Limits at {multiplier:g} log SEs"
    legend = [Key("Standardized index", BLUE), Key(limits, BLUE, shape="band"), Key("Nominal CPUE", VERMILION, "6 3")]
    return Chart([panel], legend=legend + unsampled_key(values))


def overlay_chart(series: Mapping[str, list[Row]], with_limits: bool) -> Chart:
    """Each index over its mean in the years that all share, or in its own years when they share none."""
    shared = set.intersection(*(set(column(rows, "year")) for rows in series.values()))
    panel, legend = Panel(year_axis(), Axis("Relative abundance (shared years = 1)", from_zero=True)), []
    for number, rows in enumerate(series.values()):
        basis = [row["index_value"] for row in rows if row["year"] in shared]
        basis = basis if any(basis) else column(rows, "index_value")
        years, values = yearly(rows, "year")[0], [yearly(rows, name)[1] for name in ("index_value", "lower", "upper")]
        index, lower, upper = ([None if v is None else v * len(basis) / sum(basis) for v in each] for each in values)
        if with_limits and number == 0:
            panel.band(years, lower, cut_off(upper, index))
        draw_index(panel, rows, "index_value", *series_style(number), scale=len(basis) / sum(basis))
        legend.append(Key(series_label(rows[0]), *series_style(number)))
    return Chart([panel], legend=legend + unsampled_key([row for rows in series.values() for row in rows]))


def _strata(paper: Paper) -> Blocks:
    panels, shown = [], [row for row in paper.tables["stratum_values"] if row["index_value"] is not None]
    for stratum, rows in list(grouped(shown, "stratum").items())[:MOST_LEVELS_DRAWN]:
        panels.append(Panel(year_axis(), Axis("Index", from_zero=True), stratum))
        (years, index), lower, upper = yearly(rows, "index_value"), yearly(rows, "lower")[1], yearly(rows, "upper")[1]
        panels[-1].band(years, lower, cut_off(upper, index))
        panels[-1].series(years, index, width=1.5)
        flagged = [row for row in rows if row["status"] != "ok"]
        panels[-1].points(list(map(time_of, flagged)), column(flagged, "index_value"), VERMILION, 3.4)
    caption = (
        f"The index of each {'region' if paper.spec.spatial else 'stratum'}, with its limits. They sum to the whole."
    )
    if any(row["status"] != "ok" for row in paper.tables["stratum_values"]):
        why = "were not sampled" if paper.spec.spatial else "rest on one unit, or were filled in from the rest"
        caption += f" Red points {why}."
    caption += " A gap is withheld, as it would show too few vessels." * (
        len(shown) < len(paper.tables["stratum_values"])
    )
    yield Figure(
        "strata", caption, Chart(panels, 2 if len(panels) in (2, 4) else 3, 140), paper.tables["stratum_values"]
    )


def comparisons(paper: Results) -> Blocks:
    if paper.related:
        series = {paper.id: paper.values} | paper.related
        rows = [row for values in series.values() for row in values]
        yield Figure("overlay", "This index, with its limits, and related indices.", overlay_chart(series, True), rows)
    headings = {
        "other_index_id": "Index",
        "n_years": "Shared years",
        "r_squared": "r²",
        "share_within_limits": "Share of years within the limits",
    }
    yield Table(
        "comparisons", "Agreement with related indices.", paper.tables["index_comparisons"], headings, is_detail=True
    )
