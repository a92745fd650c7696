"""Why an index differs from an earlier run's: each step's effect, as a table, figures and words."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from itertools import pairwise
from math import isclose

import numpy as np

from catchrate.errors import CatchrateError
from catchrate.report.axes import Axis, year_axis
from catchrate.report.blocks import Blocks, Figure, Paragraphs, Table, see, yearly
from catchrate.report.chart import Chart, Key
from catchrate.report.marts import Row, column, time_of, with_times
from catchrate.report.palette import BLUE, GREY, INK, series_style
from catchrate.report.panel import Panel
from catchrate.spec.clock import STEPS_A_YEAR

LEAST_CHANGE = 5e-4
LONGEST_LABEL = 52


class NothingToBridge(CatchrateError):
    """No earlier run has other numbers."""


@dataclass(frozen=True)
class Step:
    change: str
    values: list[Row]

    @cached_property
    def timed(self) -> list[Row]:
        return with_times(self.values, STEPS_A_YEAR[self.values[0]["time_step"]])

    @cached_property
    def by_time(self) -> dict[float, Row]:
        return {time_of(row): row for row in self.timed if row["index_value"] > 0}

    @property
    def yearly_change(self) -> float | None:
        """Of a straight line through the log index."""
        if len(self.by_time) < 2:
            return None
        logs = np.log(column(self.by_time.values(), "index_value"))
        return float(np.expm1(np.polyfit(np.array(list(self.by_time)) - min(self.by_time), logs, 1)[0]))


def are_same(first: list[Row], second: list[Row]) -> bool:
    def close(one: float | None, other: float | None) -> bool:
        return one == other or (one is not None and other is not None and isclose(one, other, rel_tol=1e-6))

    return len(first) == len(second) and all(
        close(a[name], b[name])
        for a, b in zip(first, second, strict=True)
        for name in ("year", "step", "index_value", "cv")
    )


@dataclass(frozen=True)
class Bridge:
    index_id: str
    run_number: int
    built_at: datetime
    steps: list[Step]
    """The first is the earlier run, and the last today's index."""
    is_simulated: bool
    notices: list[str]

    @cached_property
    def effects(self) -> list[Row]:
        moves = [dict.fromkeys(("trend", "year", "level", "cv")), *(_moved(a, b) for a, b in pairwise(self.steps))]
        return [
            {"step": number, "change": step.change, "yearly_change": step.yearly_change} | move
            for number, (step, move) in enumerate(zip(self.steps, moves, strict=True))
        ]

    @property
    def rows(self) -> list[Row]:
        return [
            {"step": number, "change": step.change, "year": row["year"]}
            | {name: row[name] for name in ("index_value", "relative_index", "cv")}
            | {"step_of_year": row["step"]}
            for number, step in enumerate(self.steps)
            for row in step.values
        ]

    def table(self) -> Table:
        shares = {"trend": "{:.1%}", "level": "{:+.1%}", "cv": "{:+.1%}", "yearly_change": "{:+.1%}"}
        rows = [
            row
            | {name: "" if row[name] is None else form.format(round(row[name], 3) + 0) for name, form in shares.items()}
            for row in self.effects
        ]
        headings = {"step": "Step", "change": "Change", "trend": "Trend moved by", "year": "Most in"}
        headings |= {"level": "Level", "cv": "CVs", "yearly_change": "Change a year"}
        caption = (
            f"From run {self.run_number} to the present index. A step moves the trend by the largest change in any "
            "shared year, with both series over their means in those years. The last column is each step's own slope."
        )
        return Table("bridge_steps", caption, rows, headings)

    def blocks(self) -> Blocks:
        shared = set.intersection(*(set(step.by_time) for step in self.steps))
        moved = [n for n, row in enumerate(self.effects) if n in (0, len(self.steps) - 1) or self._matters(n)]
        panel, legend = Panel(year_axis(), Axis("Relative abundance (shared years = 1)", from_zero=True)), []
        for place, number in enumerate(moved):
            is_end = number in (0, len(self.steps) - 1)
            colour, dash = ((GREY, "") if number == 0 else (INK, "")) if is_end else series_style((place - 1) % 6)
            panel.series(*_scaled(self.steps[number], shared), colour, dash, 2.4 if is_end else 1.2)
            legend.append(Key(self._label(number), colour, dash))
        caption = "The index after each step that moved it. The last is the present index."
        yield Figure("bridge", caption, Chart([panel], legend=legend), self.rows)
        yield self.table()
        panels = []
        for number in filter(self._matters, range(1, len(self.steps))):
            before, after = self.steps[number - 1 : number + 1]
            panels.append(Panel(year_axis(), Axis("Relative abundance", from_zero=True), self._label(number)))
            for step, colour in ((before, GREY), (after, BLUE)):
                panels[-1].series(*_scaled(step, before.by_time.keys() & after.by_time.keys()), colour, width=1.4)
        legend = [Key("Before the step", GREY), Key("After it", BLUE)]
        yield Figure(
            "bridge_by_step", "Each of those steps alone.", Chart(panels, 2, 150, legend), self.rows * bool(panels)
        )

    def _matters(self, number: int) -> bool:
        if number == 0:
            return False
        trend, before, after = self.effects[number]["trend"], *self.steps[number - 1 : number + 1]
        return trend is None or trend > LEAST_CHANGE or before.by_time.keys() != after.by_time.keys()

    def _label(self, number: int) -> str:
        text = f"{number}. {self.steps[number].change.partition(' (changed')[0]}"
        return text if len(text) <= LONGEST_LABEL else f"{text[: LONGEST_LABEL - 1]}…"

    def paragraphs(self) -> Paragraphs:
        whole, n_steps = _moved(self.steps[0], self.steps[-1]), len(self.steps) - 1
        text = (
            f"The index was taken from that of run {self.run_number}, of {self.built_at:%Y-%m-%d}, to the present one "
        )
        text += "in one step." if n_steps == 1 else f"in {n_steps} steps, each with one more change."
        if whole["trend"] is not None:
            text += f" In the years that both have, the trend moved by up to {whole['trend']:.1%}"
            text += f", and the level by {round(whole['level'], 3) + 0:+.1%}.".replace("-", "−")
        largest = max(self.effects[1:], key=lambda row: row["trend"] or 0)
        if n_steps > 1 and (largest["trend"] or 0) > LEAST_CHANGE:
            text += f" Step {largest['step']} ({largest['change']}) moved it most,"
            text += f" by {largest['trend']:.1%} in {largest['year']}."
            text += " A change's effect can depend on those made before it."
        yield text, see("bridge_steps", "bridge", "bridge_by_step")
        yield from ((notice,) for notice in self.notices)


def _scaled(step: Step, shared: set[float]) -> tuple[list[float | None], list[float | None]]:
    mean = float(np.mean([step.by_time[time]["index_value"] for time in sorted(shared or step.by_time)]))
    times, values = yearly([row | {"period": None} for row in step.timed], "index_value")
    return times, [None if value is None else value / mean for value in values]


def _moved(before: Step, after: Step) -> Row:
    is_alike = before.values[0]["time_step"] == after.values[0]["time_step"]
    if not (is_alike and (shared := sorted(before.by_time.keys() & after.by_time.keys()))):
        return dict.fromkeys(("trend", "year", "level", "cv"))
    (old, old_cv), (new, new_cv) = (
        [np.array([step.by_time[time][name] for time in shared], float) for name in ("index_value", "cv")]
        for step in (before, after)
    )
    changes = np.abs(new / new.mean() / (old / old.mean()) - 1)
    year = int(shared[int(changes.round(9).argmax())]) if changes.max() > LEAST_CHANGE else None
    level, cv = new.mean() / old.mean() - 1, np.nanmedian(new_cv / old_cv) - 1
    return {"trend": float(changes.max()), "year": year, "level": float(level), "cv": float(cv)}
