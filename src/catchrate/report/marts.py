"""The marts as plain rows, for the report and the exports."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa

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
    """Held as columns, since the rows of hundreds of indices would take gigabytes as Python objects."""

    def __init__(self, connection: Connection, names: Iterable[str], query_of: Callable[[str], str]) -> None:
        self.connection = connection
        wanted = (name for name in names if name not in (*UNIT_MARTS, "index_history"))
        self._tables = {name: connection.sql(query_of(name)).to_arrow_table() for name in wanted}
        # A page changes only with its numbers, so an index's own rows go without the run.
        for name in ("index_values", "indices"):
            self._tables[name] = self._tables[name].drop_columns(["run_id"])
        self._tables["index_values"] = self._tables["index_values"].drop_columns(["date"])
        self._positions = {
            name: _positions_by_index(table) for name, table in self._tables.items() if "index_id" in table.column_names
        }
        self._steps_a_year = {row["index_id"]: STEPS_A_YEAR[row["time_step"]] for row in self.rows("index_status")}

    def rows(self, name: str) -> list[Row]:
        return list(self._tables[name].to_pylist())

    def rows_of(self, name: str, index_id: str) -> list[Row]:
        if index_id not in self._positions[name]:
            return []
        rows: list[Row] = self._tables[name].take(self._positions[name][index_id]).to_pylist()
        steps_a_year = self._steps_a_year.get(index_id, 1)
        if steps_a_year == 1 or name == "index_covariance" or not {"year", "step"} <= rows[0].keys():
            return rows
        return with_times(rows, steps_a_year, "step_of_year" if name == "index_steps" else "step")

    def of_index(self, index_id: str) -> dict[str, list[Row]]:
        return {name: self.rows_of(name, index_id) for name in self._positions}

    def residuals(self, index_id: str, period: str, submodel: str) -> dict[str, Array]:
        query = """select observed, fitted, pearson_residual, quantile_residual, normal_quantile from marts.residuals
            where index_id = ? and period = ? and submodel = ? order by unit_id"""
        return self.connection.execute(query, [index_id, period, submodel]).fetchnumpy()

    def arrays(self, name: str, index_id: str) -> dict[str, Array]:
        """An index's rows of one of the UNIT_MARTS, by column. A missing number is NaN."""
        columns = self.connection.execute(f"from marts.{name} where index_id = ?", [index_id]).fetchnumpy()
        return {key: np.ma.filled(values, np.nan) for key, values in columns.items()}

    def residual_checksums(self) -> dict[str, str]:
        query = """select index_id, sum(hash(submodel, unit_id, observed, fitted, quantile_residual))::varchar
            from marts.residuals group by 1"""
        return dict(self.connection.execute(query).fetchall())

    @cached_property
    def run(self) -> Row:
        history = self._tables["run_history"]
        return dict(history.filter(history["is_current"]).slice(0, 1).to_pylist()[0])


def _positions_by_index(table: pa.Table) -> dict[str, Array]:
    ids = table["index_id"].combine_chunks().dictionary_encode()
    codes = np.asarray(ids.indices)
    parts = np.split(codes.argsort(kind="stable"), np.bincount(codes).cumsum())
    return dict(zip(ids.dictionary.to_pylist(), parts[:-1], strict=True))
