from typing import Any

from catchrate.dbt_side.steps import faults, series


def model(dbt: Any, session: Any) -> Any:
    return faults.reported(
        session, series.fit_all, dbt.ref("loaded_specs"), dbt.ref("index_fits"), dbt.ref("stg_given")
    )
