"""What a page is made of, and what its sections are given."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from os.path import commonprefix
from typing import Any, NamedTuple

from catchrate.planning.planned_dataset import DatasetPlan
from catchrate.planning.planned_index import IndexPlan
from catchrate.planning.series_plan import SeriesPlan
from catchrate.report.chart import Chart, Key
from catchrate.report.marts import Marts, Row, grouped, is_sampled, time_of
from catchrate.report.palette import BLUE, INK
from catchrate.report.panel import Panel
from catchrate.report.words import Words
from catchrate.spec.index import Index
from catchrate.spec.series import Series


@dataclass(frozen=True)
class Figure:
    name: str
    caption: str
    chart: Chart
    rows: Sequence[Row]
    """The numbers drawn, offered as CSV."""
    is_simulated: bool = False
    """For a figure on a page that is not simulated as a whole."""
    is_detail: bool = False
    """Only a full paper has it."""


@dataclass(frozen=True)
class Table:
    name: str
    caption: str
    rows: Sequence[Row]
    headings: Mapping[str, str]
    """The columns shown. The CSV has them all."""
    bold_when: tuple[str, Any] | None = None
    break_on: str | None = None
    is_detail: bool = False
    """The page folds it away, and only a full paper has it."""
    shown: Mapping[str, Callable[[str], str]] = field(default_factory=dict)
    """For a column of text, how it is worded."""

    @property
    def numeric(self) -> list[bool]:
        return [any(type(row[name]) in (int, float) for row in self.rows) for name in self.headings]

    def lines(self) -> Iterator["Line"]:
        for before, row in zip([None, *self.rows], self.rows, strict=False):
            cells = [self.shown.get(name, str)(number(row[name], name)) for name in self.headings]
            is_bold = self.bold_when is not None and row[self.bold_when[0]] == self.bold_when[1]
            yield Line(cells, is_bold, bool(before and self.break_on and before[self.break_on] != row[self.break_on]))


class Line(NamedTuple):
    """A table's row as it is printed."""

    cells: list[str]
    is_bold: bool
    starts_group: bool


@dataclass(frozen=True)
class See:
    """Stands in a paragraph for "(Table 1, Figure 2)": those blocks of the document whose names start so."""

    names: tuple[str, ...]

    def matches(self, name: str) -> bool:
        return any(name == wanted or (wanted.endswith("_") and name.startswith(wanted)) for wanted in self.names)


def see(*names: str) -> See:
    """A name that ends in _ stands for all that start with it."""
    return See(names)


Paragraph = tuple[str | See, ...]
Paragraphs = Iterator[Paragraph]
Blocks = Iterator[Figure | Table]


class Results:
    """One index's share of the marts."""

    id: str
    spec: Index | Series
    tables: dict[str, list[Row]]
    related: dict[str, list[Row]]
    marts: Marts

    @property
    def status(self) -> Row:
        return self.tables["index_status"][0]

    @property
    def values(self) -> list[Row]:
        return self.tables["index_values"]

    @property
    def sampled(self) -> list[Row]:
        """Without the years that only the model speaks for."""
        return list(filter(is_sampled, self.values))

    @property
    def title(self) -> str:
        return title_of(self.status)

    @property
    def findings(self) -> list[Row]:
        """The most harmful first."""
        return self.tables["findings"]

    @property
    def time_headings(self) -> dict[str, str]:
        return time_headings(self.spec.time_step)

    def when(self, row: Row) -> str:
        return self.spec.clock.label(row["year"], row["step"])

    @property
    def is_simulated(self) -> bool:
        return bool(self.status["is_simulated"])

    @property
    def index_unit(self) -> str:
        return str(self.status["cpue_unit"])

    @property
    def source(self) -> str:
        """For a paper's title."""
        return self.title

    @cached_property
    def words(self) -> Words:
        return Words("unit", {})


@dataclass(frozen=True)
class SeriesPaper(Results):
    """Of an index that is given or combined."""

    id: str
    spec: Series
    plan: SeriesPlan
    tables: dict[str, list[Row]]
    related: dict[str, list[Row]]
    inputs: dict[str, list[Row]]
    """The status of each index that it combines."""
    marts: Marts

    def label_of(self, index_id: str) -> str:
        """Without the first words of its id, if all the inputs share them."""
        words = [name.split("_") for name in self.inputs]
        n_shared = min(len(commonprefix(words)), *(len(each) - 1 for each in words))
        return series_label(self.inputs[index_id][0] | {"index_id": "_".join(index_id.split("_")[n_shared:])})


@dataclass(frozen=True)
class Paper(Results):
    """Of an index that is fitted to records."""

    id: str
    spec: Index
    plan: IndexPlan
    dataset: DatasetPlan
    tables: dict[str, list[Row]]
    related: dict[str, list[Row]]
    """The yearly values of the indices that it is compared with."""
    marts: Marts

    @cached_property
    def words(self) -> Words:
        return Words.of(self.dataset.unit_name, self.spec)

    @property
    def source(self) -> str:
        return self.dataset.description or self.dataset.name

    @property
    def corrections(self) -> list[Row]:
        return [row for row in self.findings if row["outcome"] == "corrected"]

    @property
    def other_choices(self) -> list[Row]:
        """The fit without fields is meant to differ, so it is no test of a spatial index."""
        return [row for row in self.tables["index_sensitivities"] if row["alternative"] != "without the fields"]

    @property
    def mohns_rhos(self) -> list[str]:
        """One for each period, as it is printed."""
        rhos = {row["period"]: row["mohns_rho"] for row in self.tables["index_retrospectives"]}
        return [f"{rho:.3f}".replace("-", "−") for rho in rhos.values() if rho is not None]

    @property
    def index_unit(self) -> str:
        return str(self.status["cpue_unit"] + f" × {self.area_unit or 'area'}" * self.status["is_summed_over_area"])

    @property
    def area_unit(self) -> str:
        """Known only for a grid that was made from the records."""
        return "km²" if self.spec.spatial and not self.spec.spatial.grid.files else ""

    def by_model(self, table: str) -> Iterator[tuple[str, str, list[Row]]]:
        """A name for files, words for captions, and the rows, for each period's submodels."""
        for (period, submodel), rows in grouped(self.tables[table], "period", "submodel").items():
            yield *self.model_labels(period, submodel), rows

    def model_words(self, submodel: str) -> str:
        if len(self.spec.submodel_names) == 1:
            return "model"
        return {"binomial": "binomial submodel", "positive": "positive-catch submodel"}[submodel]

    def model_labels(self, period: str, submodel: str) -> tuple[str, str]:
        words = self.model_words(submodel)
        return (f"{submodel}_{period}", f"{words} for the {period} period") if self.spec.periods else (submodel, words)


def title_of(status: Row) -> str:
    return str(status["description"] or status["index_id"].replace("_", " "))


def series_label(row: Row) -> str:
    """From a row of index_status or index_values."""
    return str(row["index_id"].replace("_", " ") + " (given)" * (row["origin"] == "given"))


def why_no_values(status: Row) -> str:
    return f"Index {status['index_id']} has no values, as it is {status['status']}. {status['message']}"


def time_headings(time_step: str) -> dict[str, str]:
    return {"year": "Year"} | ({} if time_step == "year" else {"step": time_step.capitalize()})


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


def draw_index(
    panel: Panel,
    rows: Sequence[Row],
    name: str,
    colour: str = BLUE,
    dash: str = "",
    width: float = 1.8,
    scale: float = 1,
) -> None:
    """As a series, in which a year that was not sampled has a hollow point."""
    times, values = yearly(rows, name)
    panel.series(times, [None if value is None else value * scale for value in values], colour, dash, width)
    if unsampled := [row for row in rows if not is_sampled(row)]:
        hollow = [row[name] * scale for row in unsampled]
        panel.points(list(map(time_of, unsampled)), hollow, colour, 2.6 + 0.8 * width)
        panel.points(list(map(time_of, unsampled)), hollow, "white", 1.4 + 0.8 * width)


def unsampled_key(rows: Sequence[Row]) -> list[Key]:
    return [Key("Not sampled", INK, shape="ring")] * (not all(map(is_sampled, rows)))


def number(value: Any, name: str = "") -> str:
    """As a table prints it. `name` is the column's."""
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if name in ("p_value", "p_f", "p_chi_square"):
        return "<0.0001" if value < 1e-4 else f"{value:.4f}"
    if (
        isinstance(value, int)
        or (name.startswith(("n_", "effort", "catch")) or name.endswith("_df"))
        and value % 1 == 0
    ):
        return f"{value:.0f}" if "year" in name and not name.startswith("n_") and "df" not in name else f"{value:,.0f}"
    if not isinstance(value, float):
        return str(value)
    if name.startswith("percent_") and name != "percent_diff":
        return f"{value:,.1f}"
    if value == 0:
        return "0"
    if abs(value) < 1e-4:
        return f"{value:.1e}"
    size = abs(value)
    decimals = next(
        (d for least, d in ((1e5, 0), (100, 1), (10, 2), (0.1, 3), (0.01, 4), (1e-4, 5)) if size >= least), 3
    )
    return f"{value:,.{decimals}f}"
