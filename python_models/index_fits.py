from typing import Any

from catchrate.dbt_side.steps import faults, fits


def model(dbt: Any, session: Any) -> Any:
    earlier_steps = {"subset": dbt.ref("subset_fits"), "targeting": dbt.ref("targeting_fits")}
    queries = {
        "units": dbt.ref("int_model_records"),
        "levels": dbt.ref("int_factor_levels"),
        "cells": dbt.ref("int_grid_cells"),
        "stratum_means": dbt.ref("int_stratum_means"),
        "animals": dbt.ref("int_index_animals"),
    }
    published = {
        "fitted_units": dbt.ref("fitted_units"),
        "species_composition": dbt.ref("species_composition"),
        "dataset_units": dbt.ref("dataset_units"),
        "changes": dbt.ref("changes"),
    }
    return faults.reported(session, fits.fit_all, dbt.ref("loaded_specs"), earlier_steps, queries, published)
