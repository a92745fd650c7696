"""The marts as plain rows, for the report and the exports."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from catchrate.readers.source import Connection
from catchrate.spec.clock import STEPS_A_YEAR
from catchrate.stats.design.frame import Array

Row = dict[str, Any]
# A row for each unit or cell: these are read only when needed, and never as Python rows.
UNIT_MARTS = ("unit_audit", "residuals", "spatial_densities", "spatial_meshes", "spatial_residuals")


def grouped(rows: Iterable[Row], *keys: str) -> dict[Any, list[Row]]:
    """In order of first appearance. With one key, the group's label is that key's value; otherwise a tuple."""
    groups: dict[Hashable, list[Row]] = defaultdict(list)
    for row in rows:
        groups[row[keys[0]] if len(keys) == 1 else tuple(row[key] for key in keys)].append(row)
    return dict(groups)


def column(rows: Iterable[Row], name: str) -> list[Any]:
    return [row[name] for row in rows]


def is_sampled(row: Row) -> bool:
    """Of a row of index_values."""
    return bool(row["status"] != "not_sampled")


def with_times(rows: list[Row], steps_a_year: int, step: str = "step") -> list[Row]:
    """With where each row lies on an axis of years."""
    return [row | {"time": row["year"] + (row[step] - 1) / steps_a_year, "steps_a_year": steps_a_year} for row in rows]


def time_of(row: Row) -> float:
    return float(row["time" if "time" in row else "year"])


class Marts:
    def __init__(self, connection: Connection, names: Iterable[str]) -> None:
        self.connection = connection
        self._rows: dict[str, list[Row]] = {}
        self._by_index: dict[str, dict[str, list[Row]]] = {}
        for name in names:
            if name not in (*UNIT_MARTS, "index_history"):
                relation = connection.sql(f"from marts.{name}")
                columns = relation.columns
                self._rows[name] = [dict(zip(columns, row, strict=True)) for row in relation.fetchall()]
                if "index_id" in columns:
                    self._by_index[name] = grouped(self._rows[name], "index_id")
        for status in self._rows["index_status"]:
            if status["time_step"] != "year":
                self._add_times(status["index_id"], STEPS_A_YEAR[status["time_step"]])

    def _add_times(self, index_id: str, steps_a_year: int) -> None:
        for name, groups in self._by_index.items():
            if name != "index_covariance" and {"year", "step"} <= groups.get(index_id, [{}])[0].keys():
                step = "step_of_year" if name == "index_steps" else "step"
                groups[index_id] = with_times(groups[index_id], steps_a_year, step)

    def rows(self, name: str) -> list[Row]:
        return self._rows[name]

    def of_index(self, index_id: str) -> dict[str, list[Row]]:
        return {name: groups.get(index_id, []) for name, groups in self._by_index.items()}

    def residuals(self, index_id: str, period: str, submodel: str) -> dict[str, Array]:
        query = """select observed, fitted, pearson_residual, quantile_residual, normal_quantile from marts.residuals
            where index_id = ? and period = ? and submodel = ? order by unit_id"""
        return self.connection.execute(query, [index_id, period, submodel]).fetchnumpy()

    def arrays(self, name: str, index_id: str) -> dict[str, Array]:
        """An index's rows of one of the UNIT_MARTS, by column. A missing number is NaN."""
        columns = self.connection.execute(f"from marts.{name} where index_id = ?", [index_id]).fetchnumpy()
        return {key: np.ma.filled(values, np.nan) for key, values in columns.items()}

    def residual_checksums(self) -> dict[str, str]:
        query = """select index_id, md5(string_agg(concat_ws(',', observed, fitted, quantile_residual), ';'
            order by submodel, unit_id)) from marts.residuals group by 1"""
        return dict(self.connection.execute(query).fetchall())

    @property
    def run(self) -> Row:
        return next(row for row in self._rows["run_history"] if row["is_current"])
