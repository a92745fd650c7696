from typing import Any

from catchrate.dbt_side.steps import checks, faults


def model(dbt: Any, session: Any) -> Any:
    tables = {
        "units": dbt.ref("stg_units"),
        "catch": dbt.ref("stg_catch"),
        "lengths": dbt.ref("stg_lengths"),
        "ages": dbt.ref("stg_ages"),
        "given": dbt.ref("stg_given"),
        "unmatched_details": dbt.ref("stg_unmatched_details"),
        "unit_values": dbt.ref("int_unit_values"),
        "names": dbt.ref("int_name_matches"),
    }
    return faults.reported(session, checks.run_on_inputs, tables)
