from typing import Any

from catchrate.build import checks, faults


def model(dbt: Any, session: Any) -> Any:
    return faults.reported(session, checks.run, {"index_values": dbt.ref("index_values")}, "indices")
