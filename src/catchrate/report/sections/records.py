"""Which records were used, and how they are spread."""

from catchrate.report.axes import MOST_LEVELS_DRAWN, Axis, year_axis
from catchrate.report.blocks import Blocks, Figure, Paper, Table, yearly
from catchrate.report.chart import Chart, Key
from catchrate.report.classes import Classes
from catchrate.report.marts import Row, column, grouped
from catchrate.report.palette import BLUE, GREEN, INK, VERMILION, series_style
from catchrate.report.panel import Panel
from catchrate.report.sections import ledger
from catchrate.report.words import Words, in_prose
from catchrate.spec.model import Covariate


def blocks(paper: Paper) -> Blocks:
    yield from ledger.blocks(paper)
    yield from _allocation(paper)
    yield from _stephens_maccall(paper)
    headings = {
        "species_group": "Species group",
        "share": "Threshold share",
        "n_units": "Units",
        "n_below_share": "Under that share",
        "percent_below_share": "%",
    }
    caption = "Trip-limit check. Many units under the share would suggest that vessels change target within a trip."
    yield Table("trip_limit", caption, paper.tables["trip_limit_checks"], headings, is_detail=True)
    yield _variables(paper)
    levels = grouped(paper.tables["level_frequencies"], "period", "factor").values()
    unlisted = ["year", *(factor.name for factor in paper.plan.factors if factor.is_vessel)]
    rows = [row for its in levels if len(its) <= MOST_LEVELS_DRAWN and its[0]["factor"] not in unlisted for row in its]
    headings = {"period": "Period"} if paper.spec.periods else {}
    headings |= {
        "factor": "Factor",
        "level": "Level",
        "n_units": "Units",
        "n_positive": "Positive",
        "percent_of_units": "% of units",
    }
    caption = "Units at each level of the factors."
    yield Table("level_frequencies", caption, rows, headings, break_on="factor", shown={"factor": paper.words.terms})
    yield from _coverage(paper.tables["factor_coverage"], paper.words)


def _variables(paper: Paper) -> Table:
    rows, levels = [], grouped(paper.tables["level_frequencies"], "factor")
    for variable in [*paper.plan.factors, *paper.plan.covariates]:
        options = paper.spec.variables[variable.name]
        if isinstance(options, Covariate):
            form = f"natural spline, {options.spline} df" if options.spline else "linear"
            form = f"{'cyclic ' * bool(options.cycle)}smooth" if options.smooth else form
        else:
            n_levels = len(set(column(levels.get(variable.name, []), "level")))
            form = f"{'random ' * paper.spec.factors[variable.name].random}factor, {n_levels:,} levels"
        limits = [*map(paper.model_words, options.submodels or []), *(f"period {p}" for p in variable.periods or [])]
        offered = f"{in_prose(limits)} only" if limits else "all"
        rows.append({"variable": variable.name, "form": form, "definition": variable.definition, "offered_to": offered})
    headings = {"variable": "Variable", "form": "Form", "definition": "Made from"}
    headings |= {"offered_to": "Models"} if set(column(rows, "offered_to")) != {"all"} else {}
    shown = {"variable": paper.words.terms, "definition": lambda text: text.replace("_", " ")}
    return Table("variables", "The variables considered.", rows, headings, shown=shown)


def _allocation(paper: Paper) -> Blocks:
    rows = paper.tables["landings_by_category"]
    if not rows:
        return
    axis = Axis(f"Landings ({paper.dataset.catch_unit})", from_zero=True)
    panels = {
        "reported": Panel(year_axis(), axis, "As reported"),
        "total": Panel(year_axis(), axis, "After allocation"),
    }
    categories = grouped(
        [row for row in rows if row["category"] != "other species" and row["year"] is not None], "category"
    )
    for number, series in enumerate(categories.values()):
        for name, panel in panels.items():
            panel.series(*yearly(series, name), *series_style(number))
    legend = [Key(name, *series_style(number)) for number, name in enumerate(categories)]
    yield Figure(
        "landings", "Landings by category, for the whole dataset.", Chart(list(panels.values()), 2, 210, legend), rows
    )


def _stephens_maccall(paper: Paper) -> Blocks:
    rows, curve = paper.tables["subset_coefficients"], paper.tables["subset_errors"]
    if not rows:
        return
    finite = sorted(
        (row for row in rows if row["coefficient"] is not None and not row["is_separated"]),
        key=lambda row: row["coefficient"],
    )
    panel = Panel(Axis("Effect on the log odds of catching the target"), Axis(categories=column(finite, "species")))
    bars = [(0.0, row["coefficient"], i - 0.38, i + 0.38) for i, row in enumerate(finite)]
    panel.rectangles(bars, [BLUE if row["coefficient"] > 0 else VERMILION for row in finite])
    caption = "Stephens-MacCall coefficients. Species to the right share the target's habitat."
    if unbounded := [row["species"] for row in rows if row["is_separated"]]:
        caption += f" Not drawn, because they predict the target perfectly: {', '.join(unbounded)}."
    yield Figure("subset_coefficients", caption, Chart([panel], height=max(15 * len(finite), 60)), rows)

    critical, kept_wrongly, lost = (
        column(curve, name) for name in ("critical_value", "false_positives", "false_negatives")
    )
    chosen = next(row["critical_value"] for row in curve if row["is_chosen"])
    panel = Panel(Axis("Critical probability", from_zero=True), Axis("Units", from_zero=True))
    legend = [Key("False positives", VERMILION, "7 3"), Key("False negatives", GREEN, "2 2"), Key("Both", INK)]
    for key, errors in zip(
        legend, (kept_wrongly, lost, [a + b for a, b in zip(kept_wrongly, lost, strict=True)]), strict=True
    ):
        panel.line(critical, errors, key.colour, key.dash)
    panel.rule(x=chosen)
    caption = f"Wrong predictions at each critical value. Units with a probability above {chosen:.3f} were kept."
    yield Figure("subset_errors", caption, Chart([panel], height=200, legend=legend), curve)


def _coverage(rows: list[Row], words: Words) -> Blocks:
    panels, classes = [], Classes.of(column(rows, "n_units"))
    for factor, cells in grouped(rows, "factor").items():
        levels = list(grouped(sorted(cells, key=lambda cell: cell["level_order"]), "level"))
        if len(levels) <= MOST_LEVELS_DRAWN:
            panels.append(Panel(year_axis(), Axis(categories=levels), words.labels[factor]))
            places = [(cell["year"], levels.index(cell["level"])) for cell in cells]
            tiles = [(year - 0.48, year + 0.48, level - 0.47, level + 0.47) for year, level in places]
            panels[-1].rectangles(tiles, classes.fills(column(cells, "n_units")))
    if panels:
        height = min(max(14 * len(panel.y.categories or "") for panel in panels), 400)
        caption = "Units by year and level. White cells were not sampled, and the model must bridge them."
        yield Figure("coverage", caption, Chart(panels, 2, max(height, 70), classes.legend("Units")), rows)
