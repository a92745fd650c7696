"""How well the final models fit."""

import numpy as np

from catchrate.report.axes import Axis, year_axis
from catchrate.report.blocks import Blocks, Figure, Paper
from catchrate.report.chart import Chart
from catchrate.report.marts import Row, column, grouped, time_of
from catchrate.report.palette import BLUE, INK, SKY, VERMILION
from catchrate.report.panel import Panel
from catchrate.report.words import Words
from catchrate.stats.design.frame import Array

POINTS_DRAWN = 400


def blocks(paper: Paper) -> Blocks:
    summaries = grouped(paper.tables["residual_summaries"], "period", "submodel", "kind")
    times = {paper.when(row): time_of(row) for row in paper.values}
    for fit in paper.tables["model_fits"]:
        period, submodel, is_lognormal = fit["period"], fit["submodel"], fit["distribution"] == "lognormal"
        name, words = paper.model_labels(period, submodel)
        residuals = paper.marts.residuals(paper.id, period, submodel)
        count = len(residuals["fitted"])
        sample = f" A random {count:,} of its {fit['n_units']:,} units are used." * (count < fit["n_units"])
        panels, rows = _distribution(residuals, fit["distribution"], paper.status["cpue_unit"])
        caption = f"Residuals of the {words}."
        if not is_lognormal:
            caption += " Quantile residuals are standard normal when the model holds, whatever its distribution."
        sample += f" The last panel shows a random {2 * POINTS_DRAWN}." * (count > 2 * POINTS_DRAWN)
        yield Figure(f"residuals_{name}", caption + sample, Chart(panels, 2 if is_lognormal else 3, 170), rows)
        # A lognormal model's two kinds of residual are the same numbers.
        for kind in ("pearson",) if is_lognormal else ("pearson", "quantile"):
            rows = summaries[period, submodel, kind]
            label = {"pearson": "Pearson (χ²) residual", "quantile": "Quantile residual"}[kind]
            is_detail = kind == "pearson" and not is_lognormal
            caption = f"{label}s of the {words} by each variable: mean (dot), median, quartiles and central 95%."
            yield Figure(
                f"{kind}_by_level_{name}", caption, _boxes(rows, label, times, paper.words), rows, is_detail=is_detail
            )


def _distribution(residuals: dict[str, Array], distribution: str, unit: str) -> tuple[list[Panel], list[Row]]:
    quantile, fitted = residuals["quantile_residual"], residuals["fitted"]
    label = "Standardized residual" if distribution == "lognormal" else "Quantile residual"
    panels = [_histogram(residuals["observed"], f"ln CPUE ({unit})", None)] if distribution == "lognormal" else []
    panels.append(_histogram(quantile, label, (0, 1)))

    # Evenly spaced on the normal scale, so that the tails are drawn in full.
    scores = np.sort(residuals["normal_quantile"])
    shown = np.unique(
        np.searchsorted(scores, np.linspace(scores[0], scores[-1], POINTS_DRAWN)).clip(0, len(scores) - 1)
    )
    expected, observed = scores[shown].tolist(), np.sort(quantile)[shown].tolist()
    panels.append(Panel(Axis("Normal quantile"), Axis(label)))
    panels[-1].points(expected, observed, radius=1.8, opacity=0.7)
    panels[-1].line([expected[0], expected[-1]], [expected[0], expected[-1]], VERMILION, width=1.3)

    shown = np.random.default_rng(0).permutation(len(fitted))[: 2 * POINTS_DRAWN]
    x_label = {"lognormal": "Fitted ln CPUE", "binomial": "Fitted probability"}.get(distribution, "ln fitted catch")
    x = np.log(fitted[shown]) if x_label.startswith("ln") else fitted[shown]
    panels.append(Panel(Axis(x_label), Axis(label)))
    panels[-1].points(x.tolist(), quantile[shown].tolist(), radius=1.6, opacity=0.4)
    panels[-1].rule(y=0)
    return panels, [{"normal_quantile": a, "residual_quantile": b} for a, b in zip(expected, observed, strict=True)]


def _histogram(values: Array, label: str, normal: tuple[float, float] | None) -> Panel:
    span = (values.min() - 0.5, values.max() + 0.5) if np.ptp(values) < 1e-6 else None
    counts, edges = np.histogram(values, bins=int(np.clip(np.sqrt(len(values)), 6, 30)), range=span)
    panel, width = Panel(Axis(label), Axis("Units", from_zero=True)), edges[1] - edges[0]
    panel.rectangles([(a, a + 0.94 * width, 0, n) for a, n in zip(edges.tolist(), counts.tolist(), strict=False)], SKY)
    mean, sd = normal or (values.mean(), max(values.std(), 1e-9))
    x = np.linspace(edges[0], edges[-1], 80)
    panel.line(
        x.tolist(),
        (len(values) * width * np.exp(-(((x - mean) / sd) ** 2) / 2) / (sd * np.sqrt(2 * np.pi))).tolist(),
        VERMILION,
    )
    return panel


def _boxes(rows: list[Row], label: str, times: dict[str, float], words: Words) -> Chart:
    panels, shared = [], Axis(label)
    for variable, levels in grouped(rows, "variable").items():
        is_year = variable == "year"
        x = [times[level["level"]] for level in levels] if is_year else list(range(len(levels)))
        panel = Panel(year_axis() if is_year else Axis(words.labels[variable], column(levels, "level")), shared)
        half = 0.3 * min(np.diff(sorted(x)), default=1)
        panel.rule(y=0)
        panel.whiskers(x, column(levels, "p025"), column(levels, "p975"))
        panel.rectangles(
            [(at - half, at + half, row["p25"], row["p75"]) for at, row in zip(x, levels, strict=True)], SKY
        )
        ends = [end for at in x for end in (at - half, at + half, None)]
        panel.line(ends, [value for row in levels for value in (row["median"], row["median"], None)], BLUE)
        panel.points(x, column(levels, "mean"), INK, 2)
        panels.append(panel)
    return Chart(panels, 2 if len(panels) in (2, 4) else 3, 130)
