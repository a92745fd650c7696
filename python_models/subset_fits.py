from typing import Any

from catchrate.dbt_side.steps import faults, subsets


def model(dbt: Any, session: Any) -> Any:
    dbt.ref("input_checks")
    specs, units = dbt.ref("loaded_specs"), dbt.ref("int_index_units")
    species, composition = dbt.ref("int_subset_species"), dbt.ref("int_other_catches")
    return faults.reported(session, subsets.fit_all, specs, units, species, composition)
