"""The functions that the SQL models call and DuckDB lacks."""

from typing import Any

import duckdb
from duckdb.func import PythonUDFType

from catchrate.findings.catalogue import threshold


def add_functions(connection: duckdb.DuckDBPyConnection) -> None:
    connection.create_function("threshold", threshold, ["VARCHAR", "VARCHAR"], "DOUBLE")
    connection.create_function("t_test_p_value", _t_test_p_value, ["DOUBLE", "DOUBLE"], "DOUBLE")
    connection.create_function("is_inland", _is_inland, ["DOUBLE", "DOUBLE"], "BOOLEAN", type=PythonUDFType.ARROW)


def _t_test_p_value(t: float, df: float) -> float:
    from scipy.special import stdtr

    return float(2 * stdtr(df, -abs(t)))


def _is_inland(latitude: Any, longitude: Any) -> Any:
    import numpy as np
    import pyarrow as pa

    from catchrate.stats.spatial.geometry.land import is_inland

    return pa.array(is_inland(np.asarray(latitude), np.asarray(longitude)))
