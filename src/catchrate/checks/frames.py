"""The frame that Great Expectations sees. Left to pandas, one blank would turn a column of integers into floats."""

from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

LARGEST_EXACT_FLOAT = 2**53


def typed_frame(table: pa.Table, expectation_type: str, kwargs: dict[str, Any]) -> Any:
    """Its index is the position in `table`."""
    import numpy as np
    import pandas as pd

    positions = np.arange(len(table))
    if "column" in kwargs and "null" not in expectation_type:
        # These skip blanks anyway, and without them the column has its own type.
        is_given = table[kwargs["column"]].is_valid()
        table, positions = table.filter(is_given), positions[is_given.to_numpy()]
    frame = pd.DataFrame({name: _series(table[name], name, kwargs) for name in table.column_names})
    return frame.set_axis(positions)


def _series(values: pa.ChunkedArray, name: str, kwargs: dict[str, Any]) -> Any:
    import pandas as pd

    kind, types = values.type, pa.types
    wanted = f"{kwargs.get('type_', '')} {kwargs.get('type_list', '')}"
    if types.is_time(kind):
        return values.cast(pa.time64("us")).cast(pa.int64()).cast(pa.duration("us")).to_pandas()
    if types.is_interval(kind):
        spans = [v and pd.Timedelta(days=30 * v.months + v.days, nanoseconds=v.nanoseconds) for v in values.to_pylist()]
        return pd.Series(spans, dtype="timedelta64[us]")
    if types.is_decimal(kind):
        # Through text, as a direct cast can miss the nearest float.
        return values.cast(pa.string()).cast(pa.float64()).to_pandas()
    if types.is_integer(kind) and values.null_count:
        # Here integers are only compared, and a blank must compare as false, which pandas' own NA does not.
        low, high = (bound or 0 for bound in pc.min_max(values).as_py().values())
        if max(-low, high) >= LARGEST_EXACT_FLOAT:
            return pd.Series([float("nan") if value is None else value for value in values.to_pylist()], dtype=object)
    elif types.is_signed_integer(kind) and str(kind) not in wanted:
        values = values.cast(pa.int64())  # The only width that `int` names.
    elif types.is_boolean(kind) and values.null_count:
        is_compared = name in (kwargs.get("column_A"), kwargs.get("column_B"), *kwargs.get("column_list", ()))
        if is_compared or "!=" in str(kwargs.get("row_condition")):
            return values.to_pandas().fillna(float("nan"))
        return values.to_pandas().astype("boolean")  # So that it can be a condition by itself.
    return values.to_pandas(date_as_object="object" in wanted)
