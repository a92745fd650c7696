"""The fits' one time variable, as the year and the step within it that the result tables have."""

import pandas as pd

from catchrate.spec.clock import Clock
from catchrate.stats.design.frame import Array

# Column of time codes → the column that gets the step.
_STEP_COLUMNS = {
    "year": "step",
    "other_year": "other_step",
    "year_of_max_change": "step_of_max_change",
    "last_year": "",
}


def in_years_and_steps(name: str, table: pd.DataFrame, codes: Array, clock: Clock) -> pd.DataFrame:
    columns = {}
    for column in _STEP_COLUMNS.keys() & set(table):
        # In index_steps, `step` is that of the standardization.
        step = "step_of_year" if name == "index_steps" else _STEP_COLUMNS[column]
        for new, part in ((column, clock.year_of), (step, clock.step_of)):
            columns[new] = part(table[column])
    columns.pop("", None)
    if clock.steps_a_year > 1:
        if "message" in table:
            columns["message"] = table.message.map(lambda text: clock.named(text, codes))
        if name == "residual_summaries":
            columns["level"] = table.level.mask(
                table.variable == "year", table.level.map(lambda text: clock.named(text, codes))
            )
    return table.assign(**dict(sorted(columns.items())))
