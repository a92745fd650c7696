"""What a page is made of, and what its sections are given."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from catchrate.planning.planned_dataset import DatasetPlan
from catchrate.planning.planned_index import IndexPlan
from catchrate.report.chart import Chart
from catchrate.report.marts import Marts, Row, grouped, time_of
from catchrate.spec.index import Index


@dataclass(frozen=True)
class Figure:
    name: str
    caption: str
    chart: Chart
    rows: Sequence[Row]
    """The numbers drawn, offered as CSV."""
    is_simulated: bool = False
    """For a figure on a page that is not simulated as a whole."""


@dataclass(frozen=True)
class Table:
    name: str
    caption: str
    rows: Sequence[Row]
    headings: Mapping[str, str]
    """The columns shown. The CSV has them all."""
    bold_when: tuple[str, Any] | None = None
    break_on: str | None = None


Blocks = Iterator[Figure | Table]


@dataclass(frozen=True)
class Paper:
    """One index's share of the marts."""

    id: str
    spec: Index
    plan: IndexPlan
    dataset: DatasetPlan
    tables: dict[str, list[Row]]
    related: dict[str, list[Row]]
    """The yearly values of the indices that it is compared with."""
    marts: Marts

    @property
    def status(self) -> Row:
        return self.tables["index_status"][0]

    @property
    def values(self) -> list[Row]:
        return self.tables["index_values"]

    @property
    def index_unit(self) -> str:
        return str(self.status["cpue_unit"] + " × area" * self.status["is_summed_over_area"])

    @property
    def time_headings(self) -> dict[str, str]:
        return {"year": "Year"} | ({} if self.spec.time_step == "year" else {"step": self.spec.time_step.capitalize()})

    def when(self, row: Row) -> str:
        return self.spec.clock.label(row["year"], row["step"])

    def by_model(self, table: str) -> Iterator[tuple[str, str, list[Row]]]:
        """A name for files, words for captions, and the rows, for each period's submodels."""
        for (period, submodel), rows in grouped(self.tables[table], "period", "submodel").items():
            yield *self.model_labels(period, submodel), rows

    def model_labels(self, period: str, submodel: str) -> tuple[str, str]:
        words = {"binomial": "binomial submodel", "positive": "positive-catch submodel", "count": "model"}[submodel]
        return (f"{submodel}_{period}", f"{words}, period {period}") if self.spec.periods else (submodel, words)


def yearly(rows: Sequence[Row], name: str) -> tuple[list[Any], list[Any]]:
    """Times and a column's values, with None between times that are not adjacent or not of one period."""
    years, values = [], []
    previous: Row | None = None
    for row in sorted(rows, key=time_of):
        is_gap = previous and (
            (time_of(row) - time_of(previous)) * row.get("steps_a_year", 1) > 1.5
            or row.get("period") != previous.get("period")
        )
        years += [None, time_of(row)] if is_gap else [time_of(row)]
        values += [None, row[name]] if is_gap else [row[name]]
        previous = row
    return years, values


def number(value: Any, name: str = "") -> str:
    """As a table prints it. `name` is the column's."""
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if name in ("p_value", "p_f", "p_chi_square"):
        return "<0.0001" if value < 1e-4 else f"{value:.4f}"
    if isinstance(value, int) or (name.startswith("n_") or name.endswith("_df")) and value % 1 == 0:
        return f"{value:.0f}" if "year" in name and not name.startswith("n_") and "df" not in name else f"{value:,.0f}"
    if not isinstance(value, float):
        return str(value)
    if value == 0:
        return "0"
    if name == "gradient" or abs(value) < 1e-4:
        return f"{value:.1e}"
    size = abs(value)
    decimals = next((d for least, d in ((100, 1), (10, 2), (0.1, 3), (0.01, 4), (1e-4, 5)) if size >= least), 3)
    return f"{value:,.{decimals}f}"
