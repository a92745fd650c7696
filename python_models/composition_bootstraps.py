from typing import Any

from catchrate.dbt_side.steps import compositions, faults


def model(dbt: Any, session: Any) -> Any:
    units, samples = dbt.ref("int_composition_units"), dbt.ref("int_unit_samples")
    return faults.reported(session, compositions.bootstrap_all, dbt.ref("loaded_specs"), units, samples)
