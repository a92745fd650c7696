"""What the standardization did to the index."""

from math import exp, sqrt

from catchrate.report.axes import MOST_LEVELS_DRAWN, Axis, year_axis
from catchrate.report.blocks import Blocks, Figure, Paper, yearly
from catchrate.report.chart import Chart, Key
from catchrate.report.marts import Row, column, grouped
from catchrate.report.palette import BLUE, GREY, series_style
from catchrate.report.panel import Panel
from catchrate.report.words import Words


def blocks(paper: Paper) -> Blocks:
    for period, rows in grouped(paper.tables["index_steps"], "period").items():
        suffix, words = (f"_{period}", f" of the {period} period") if paper.spec.periods else ("", "")
        yield Figure(
            f"steps{suffix}",
            f"Step plot: the index{words} as the final terms enter in turn.",
            _steps(rows, paper.words),
            rows,
        )
    yield from _smooths(paper)
    effects = grouped(paper.tables["term_effects"], "period", "submodel", "variable")
    spreads = grouped(paper.tables["term_distributions"], "period", "submodel", "variable")
    for name, words, rows in paper.by_model("term_influence"):
        measure = "odds" if rows[0]["submodel"] == "binomial" else "catch rate"
        variables = grouped([row for row in rows if row["influence"] is not None], "variable")
        panel = Panel(year_axis(), Axis(f"Influence (multiplier of {measure})"))
        panel.rule(y=1)
        for number, series in enumerate(variables.values()):
            panel.series(*yearly(series, "influence"), *series_style(number))
        legend = [Key(paper.words.labels[variable], *series_style(number)) for number, variable in enumerate(variables)]
        caption = f"Influence in the {words}. Above 1, that year's mix of levels raised the unstandardized {measure}."
        if variables:
            yield Figure(f"influence_{name}", caption, Chart([panel], height=200, legend=legend), rows)
        for variable, series in variables.items():
            key, label = (rows[0]["period"], rows[0]["submodel"], variable), paper.words.labels[variable]
            if len(effects[key]) <= MOST_LEVELS_DRAWN and key in spreads:
                caption = (
                    f"Coefficient, distribution and influence of {label} in the {words}: each level's effect "
                    "± 2 SE, each year's share of units at that level, and what that mix does."
                )
                chart = _cdi(effects[key], spreads[key], series, measure, label)
                yield Figure(f"cdi_{name}_{variable}", caption, chart, effects[key], is_detail=True)


def _smooths(paper: Paper) -> Blocks:
    terms = grouped(paper.tables["index_terms"], "period", "submodel", "term")
    for name, words, rows in paper.by_model("smooth_effects"):
        panels, measure = [], "odds" if rows[0]["submodel"] == "binomial" else "catch rate"
        for variable, curve in grouped(rows, "variable").items():
            df = terms[curve[0]["period"], curve[0]["submodel"], variable][0]["effective_df"]
            panel = Panel(
                Axis(paper.words.labels[variable], padding=0), Axis(f"Effect on ln {measure}"), f"{df:.1f} effective df"
            )
            lows, highs = ([row["effect"] + k * row["se"] for row in curve] for k in (-2, 2))
            panel.rule(y=0)
            panel.band(column(curve, "value"), lows, highs)
            panel.line(column(curve, "value"), column(curve, "effect"))
            panels.append(panel)
        caption = f"The smooths of the {words}, ± 2 SE. A straight line has 1 effective degree of freedom."
        yield Figure(f"smooths_{name}", caption, Chart(panels, 2, 190), rows)


def _steps(rows: list[Row], words: Words) -> Chart:
    panels, shared, previous = [], Axis("Relative index", from_zero=True), None
    for series in grouped(rows, "step").values():
        panels.append(Panel(year_axis(), shared, ("+ " if previous else "") + words.terms(series[0]["added"])))
        if previous:
            panels[-1].line(*yearly(previous, "relative_index"), GREY, "4 3", 1.3)
        panels[-1].series(*yearly(series, "relative_index"), width=1.5)
        previous = series
    return Chart(panels, 3, 115, [Key("This step", BLUE), Key("The step before", GREY, "4 3")])


def _cdi(effects: list[Row], spread: list[Row], influence: list[Row], measure: str, variable: str) -> Chart:
    levels = column(effects, "level")
    position = {row["level_order"]: i for i, row in enumerate(effects)}
    coefficients = Panel(Axis(variable, levels), Axis(f"Multiplier of {measure}", from_zero=True))
    coefficients.rule(y=1)
    lows, centres, highs = (
        [exp(min(row["effect"] + k * min(row["se"] or 0, 2), 30)) for row in effects] for k in (-2, 0, 2)
    )
    coefficients.whiskers(range(len(levels)), lows, highs)
    coefficients.points(range(len(levels)), centres, radius=3.3)

    years = year_axis()
    cells = grouped(spread, "year", "level_order").values()
    spread = [rows[0] | {"n_units": sum(column(rows, "n_units"))} for rows in cells]
    totals = {year: sum(column(rows, "n_units")) for year, rows in grouped(spread, "year").items()}
    largest = min(max(110 / len(totals), 3.5), 12)
    distribution = Panel(Axis(variable, levels), years)
    radii = [largest * sqrt(row["n_units"] / totals[row["year"]]) for row in spread]
    distribution.points(
        [position[row["level_order"]] for row in spread], column(spread, "year"), radius=radii, opacity=0.6
    )
    years.padding = 0.1

    effect = Panel(Axis("Influence (multiplier)"), years)
    effect.rule(x=1)
    in_year, multipliers = yearly(influence, "influence")
    effect.series(multipliers, in_year, width=1.5)
    return Chart([coefficients, distribution, effect], 3, 160)
