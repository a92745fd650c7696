"""An index refitted under another choice, and the tables and notes that tell of it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from catchrate.errors import FitError
from catchrate.stats.diagnostics.movement import Movement, Yearly
from catchrate.stats.index.periods import WHOLE_SERIES
from catchrate.stats.notes import Note

# A difference of under this share of a warning's is in the table, but gets no note.
WORTH_A_NOTE = 0.3
WITHOUT_FIELDS = "without the fields"


@dataclass
class Alternative:
    name: str
    kind: str
    cause: str
    remedy: str
    period: str = WHOLE_SERIES
    submodel: str | None = None
    values: Yearly | None = None
    movement: Movement | None = None
    failure: str = ""
    is_warning: bool = False

    @property
    def size(self) -> float:
        return self.movement.size if self.movement else 0.0

    @property
    def message(self) -> str:
        opening = self.name[0].upper() + self.name[1:] if self.kind in ("term", "spatial") else f"With {self.name},"
        if self.movement is None:
            return f"{opening} the index cannot be fitted. {self.failure}"
        return f"{opening.removesuffix(',')}, {self.movement}. {self.cause}".strip()


def measured(alternative: Alternative, own: Yearly, fit: Callable[[], Yearly], is_noisy: bool) -> Alternative:
    try:
        alternative.values = fit()
        alternative.movement = Movement.between(own, alternative.values, is_noisy)
    except (FitError, np.linalg.LinAlgError) as error:
        alternative.failure = str(error)
    return alternative


def alternative_notes(alternatives: Sequence[Alternative]) -> list[Note]:
    return [
        Note("warning" if each.is_warning else "note", "sensitivity", each.message, each.remedy, each.submodel)
        for each in alternatives
        if each.is_warning or (each.size > WORTH_A_NOTE and each.kind != "key")
    ]


def alternative_tables(alternatives: Sequence[Alternative]) -> dict[str, pd.DataFrame]:
    rows, values = [], []
    for each in alternatives:
        row: dict[str, object] = {
            "alternative": each.name,
            "kind": each.kind,
            "period": each.period,
            "submodel": each.submodel,
        }
        if each.movement and each.values:
            row |= {
                "max_trend_change": each.movement.largest_trend_change,
                "year_of_max_change": each.movement.year_of_largest_change,
                "min_cv_ratio": each.movement.cv_ratio.min(),
                "median_cv_ratio": np.median(each.movement.cv_ratio),
                "max_cv_ratio": each.movement.cv_ratio.max(),
            }
            index = each.values.index
            columns = {"year": each.values.years, "index_value": index, "relative_index": index / index.mean()}
            values.append(pd.DataFrame({"alternative": each.name, **columns, "cv": each.values.cv}))
        severity = "warning" if each.is_warning else "note"
        rows.append(row | {"severity": severity, "message": each.message, "remedy": each.remedy})
    table = pd.DataFrame(rows)
    if "year_of_max_change" in table:
        table["year_of_max_change"] = table.year_of_max_change.astype("Int64")
    return {"index_sensitivities": table} | ({"index_sensitivity_values": pd.concat(values)} if values else {})
