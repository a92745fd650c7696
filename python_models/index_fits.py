from typing import Any

from catchrate.build import faults, fits


def model(dbt: Any, session: Any) -> Any:
    specs, subsets = dbt.ref("loaded_specs"), dbt.ref("subset_fits")
    records, levels, cells = dbt.ref("int_model_records"), dbt.ref("int_factor_levels"), dbt.ref("int_grid_cells")
    return faults.reported(session, fits.fit_all, specs, subsets, records, levels, cells)
