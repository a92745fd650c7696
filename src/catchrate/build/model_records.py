"""An index's units, from the SQL models, in the form that the statistics take."""

import numpy as np

from catchrate.readers.source import Connection
from catchrate.spec.index import Index
from catchrate.stats.design.frame import Factor, Frame
from catchrate.stats.design.records import Records


def fetch_records(connection: Connection, records: str, levels: str, index_id: str, spec: Index) -> Records:
    factors = {name: f"factor_{number}" for number, name in enumerate(spec.factors, 1)}
    covariates = {name: f"covariate_{number}" for number, name in enumerate(spec.covariates, 1)}
    selected = ["unit_id", "year", "catch", "effort", "weight"]
    # A variable that is not used in a unit's period is NULL there.
    selected += [f"coalesce({column}, 0) as {column}" for column in (*factors.values(), *covariates.values())]
    if spec.bootstrap and spec.bootstrap.by == "vessel":
        selected.append("dense_rank() over (order by vessel) as vessel")
    if spec.weights and spec.weights.method == "area":
        selected.append("dense_rank() over (order by survey) as survey")
    query = f"select {', '.join(selected)} from ({records}) where index_id = ? order by unit_id"
    columns = {name: np.asarray(values) for name, values in connection.execute(query, [index_id]).fetchnumpy().items()}

    years, year_codes = np.unique(columns["year"], return_inverse=True)
    coded = {"year": Factor(year_codes.astype(np.int32), years)}
    query = f"select distinct factor, level_order, level from ({levels}) where index_id = ? order by all"
    labels = connection.execute(query, [index_id]).fetchall()
    for name, column in factors.items():
        its_labels = np.array(["", *(label for factor, _, label in labels if factor == name)], dtype=object)
        coded[name] = Factor(columns[column], its_labels).take(np.arange(len(year_codes)))
    frame = Frame(coded, {name: columns[column] for name, column in covariates.items()}, len(year_codes))
    catch, effort, weight, unit_id = (columns[name] for name in ("catch", "effort", "weight", "unit_id"))
    return Records(frame, catch, effort, weight, unit_id, columns.get("vessel"), columns.get("survey"))
