from typing import Any

from catchrate.dbt_side.steps import faults, findings


def model(dbt: Any, session: Any) -> Any:
    checks = {"inputs": dbt.ref("input_checks"), "indices": dbt.ref("index_checks")}
    return faults.reported(session, findings.settle_all, dbt.ref("loaded_specs"), dbt.ref("int_findings"), checks)
