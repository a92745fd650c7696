"""The design-based means of records that are not in a build, by the build's own SQL."""

from dataclasses import replace
from pathlib import Path

import duckdb
import pandas as pd

from catchrate.dbt_side.model_runner import ModelRunner
from catchrate.publishing.warehouse import SETTINGS
from catchrate.spec.model import ModelSpec
from catchrate.stats.design.records import Records
from catchrate.stats.index.strata import areas_of, strata_of


def with_stratum_means(records: Records, spec: ModelSpec) -> Records:
    factor = strata_of(records, spec)
    strata = {"stratum": factor.levels.astype(str), "area": areas_of(factor.levels, spec)}
    units = pd.DataFrame({name: values[factor.codes] for name, values in strata.items()}).assign(
        index_id="", year=records.years, step=1, stratum_order=factor.codes, cpue=records.catch / records.effort
    )
    with duckdb.connect(config=SETTINGS) as connection:
        connection.register("units", units.assign(unit_id=records.unit_id, is_design_based=True))
        runner = ModelRunner(connection, Path())
        runner.stand_in("int_stratum_units", "units")
        means = connection.sql(f"from {runner.ref('int_stratum_means')} order by year, stratum_order").df()
    return replace(records, stratum_means={str(name): values.to_numpy() for name, values in means.items()})
