from typing import Any

from catchrate.dbt_side.steps import faults, publication


def model(dbt: Any, session: Any) -> Any:
    # The dictionary depends on every other mart, so this runs only when all of them and their tests have passed.
    dictionary, run = dbt.ref("data_dictionary"), dbt.ref("int_run_indices")
    records = {
        "fitted_units": dbt.ref("fitted_units"),
        "species_composition": dbt.ref("species_composition"),
        "dataset_units": dbt.ref("dataset_units"),
        "changes": dbt.ref("changes"),
    }
    return faults.reported(session, publication.publish, dbt.ref("loaded_specs"), dictionary, run, records)
