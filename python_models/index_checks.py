from typing import Any

from catchrate.dbt_side.steps import checks, faults


def model(dbt: Any, session: Any) -> Any:
    tables = {"index_values": dbt.ref("int_index_values"), "model_fits": dbt.ref("int_model_fits")}
    return faults.reported(session, checks.run, tables, "indices")
