from typing import Any

from catchrate.dbt_side.steps import faults, targeting


def model(dbt: Any, session: Any) -> Any:
    specs, units, shares = dbt.ref("loaded_specs"), dbt.ref("int_index_units"), dbt.ref("int_targeting_shares")
    return faults.reported(session, targeting.fit_all, specs, units, shares)
