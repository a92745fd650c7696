from typing import Any

from catchrate.dbt_side.steps import faults, specs


def model(dbt: Any, session: Any) -> Any:
    return faults.reported(session, specs.load)
