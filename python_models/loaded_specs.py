from typing import Any

from catchrate.build import faults, specs


def model(dbt: Any, session: Any) -> Any:
    return faults.reported(session, specs.load)
