"""Who fished, and for what: the core fleet, and the tactics that the species composition shows."""

from catchrate.report.axes import Axis, year_axis
from catchrate.report.blocks import Blocks, Figure, Paper, yearly
from catchrate.report.chart import Chart, Key
from catchrate.report.marts import Row, column, grouped
from catchrate.report.palette import BLUE, GREY, VERMILION, series_style
from catchrate.report.panel import Panel

MOST_SPECIES_DRAWN, MOST_VESSELS_DRAWN = 12, 300


def blocks(paper: Paper) -> Blocks:
    if paper.tables["vessel_coverage"]:
        yield from _core_fleet(paper.tables["core_fleet_shares"], paper.tables["vessel_coverage"])
    if paper.tables["targeting_by_year"]:
        yield from _tactics(paper.tables["targeting_species"], paper.tables["targeting_by_year"])


def _core_fleet(shares: list[Row], coverage: list[Row]) -> Blocks:
    years = [row for row in shares if row["year"] is not None]
    panel, legend = Panel(year_axis(), Axis("Share kept", from_zero=True, high=1)), []
    for number, measure in enumerate(("effort", "catch")):
        panel.series(*yearly(years, f"share_of_{measure}"), *series_style(number))
        legend.append(Key(measure.capitalize(), *series_style(number)))
    caption = "The core fleet's share of the effort and the catch."
    if any(row["share_of_catch"] is None for row in years):
        caption += " The catch is withheld where it could be that of one or two vessels."
    yield Figure("core_fleet", caption, Chart([panel], height=170, legend=legend), shares)

    n_vessels = max(column(coverage, "vessel_number"))
    every = -(-n_vessels // MOST_VESSELS_DRAWN)
    drawn = [row for row in coverage if row["vessel_number"] % every == 0]
    panel = Panel(year_axis(), Axis("Vessel, in order of entry", is_whole=True, padding=0))
    half = every * (0.42 if n_vessels < 100 else 0.5)
    tiles = [(r["year"] - 0.47, r["year"] + 0.47, r["vessel_number"] - half, r["vessel_number"] + half) for r in drawn]
    panel.rectangles(tiles, [BLUE if row["is_core"] else "#c5cbd3" for row in drawn])
    legend = [Key("Core fleet", BLUE, shape="patch"), Key("Others", "#c5cbd3", shape="patch")]
    caption = "The years in which each vessel fished." + f" One in {every} vessels is drawn." * (every > 1)
    yield Figure("vessel_coverage", caption, Chart([panel], 1, min(100 + 4 * n_vessels, 380), legend), coverage)


def _tactics(species: list[Row], years: list[Row]) -> Blocks:
    is_cluster = species[0]["mean_share"] is not None
    noun, measure = ("Cluster", "mean_share") if is_cluster else ("Component", "loading")
    sizes = {name: max(abs(row[measure]) for row in rows) for name, rows in grouped(species, "species").items()}
    shown = sorted(sizes, key=sizes.__getitem__)[-MOST_SPECIES_DRAWN:]
    panels, scale = [], Axis("Mean share of the other species" if is_cluster else "Loading", from_zero=True)
    for tactic, rows in grouped(species, "tactic").items():
        bars = [(row[measure], shown.index(row["species"])) for row in rows if row["species"] in shown]
        panels.append(Panel(scale, Axis(categories=shown), f"{noun} {tactic}"))
        panels[-1].rectangles(
            [(0, size, at - 0.38, at + 0.38) for size, at in bars],
            [BLUE if size > 0 else VERMILION for size, _ in bars],
        )
    caption = f"The species that mark each {noun.lower()}. The target is left out."
    chart = Chart(panels, 2, max(15 * len(shown), 60))
    yield Figure("targeting_species", caption, chart, species)

    label, measure = ("Share", "share_of_units") if is_cluster else ("Mean score", "mean_score")
    panel, legend, all_years = Panel(year_axis(), Axis(label, from_zero=True)), [], grouped(years, "year")
    panel.rule(y=0, colour=GREY)
    for number, (tactic, rows) in enumerate(grouped(years, "tactic").items()):
        unused = [{"year": year, measure: 0} for year in all_years.keys() - set(column(rows, "year"))]
        panel.series(*yearly(rows + unused, measure), *series_style(number))
        legend.append(Key(f"{noun} {tactic}", *series_style(number)))
    caption = (
        "Each cluster's share of the units by year." if is_cluster else "The mean score of each component by year."
    )
    yield Figure("targeting_by_year", caption, Chart([panel], height=190, legend=legend), years)
