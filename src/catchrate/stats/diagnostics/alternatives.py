"""An index refitted under another choice, and the tables and findings that tell of it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from catchrate.errors import FitError
from catchrate.findings.finding import WHOLE_SERIES, Finding, warning_if
from catchrate.stats.diagnostics.movement import Movement, Yearly

# A difference of under this share of a warning's is in the table, but gets no note.
WORTH_A_NOTE = 0.5


@dataclass
class Alternative:
    name: str
    kind: str
    opening: str
    """What is in doubt, and what the alternative does about it, up to the verb of its headline."""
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

    @property
    def finding(self) -> Finding:
        keys: dict[str, Any] = {"severity": warning_if(self.is_warning), "submodel": self.submodel}
        if self.movement is None:
            return Finding("sensitivity", f"{self.opening} cannot be fitted", self.message, self.remedy, **keys)
        headline = f"{self.opening} {self.movement.effect}"
        return self.movement.finding("sensitivity", headline, self.message, self.remedy, **keys)


def measured(alternative: Alternative, own: Yearly, fit: Callable[[], Yearly], is_noisy: bool) -> Alternative:
    try:
        alternative.values = fit()
        alternative.movement = Movement.between(own, alternative.values, is_noisy)
    except (FitError, np.linalg.LinAlgError) as error:
        alternative.failure = str(error)
    return alternative


def alternative_findings(alternatives: Sequence[Alternative]) -> list[Finding]:
    """A preset and its keys tell one story, so only one of them does."""
    told = ("key", "preset") if any(each.is_warning and each.kind == "key" for each in alternatives) else ("key",)
    return [
        each.finding for each in alternatives if each.is_warning or (each.size > WORTH_A_NOTE and each.kind not in told)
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
        rows.append(row | {"severity": warning_if(each.is_warning), "message": each.message, "remedy": each.remedy})
    table = pd.DataFrame(rows)
    if "year_of_max_change" in table:
        table["year_of_max_change"] = table.year_of_max_change.astype("Int64")
    return {"index_sensitivities": table} | ({"index_sensitivity_values": pd.concat(values)} if values else {})
