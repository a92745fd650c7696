"""The findings on the rows that `fit_index` leaves out, by the build's own ledger."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd

from catchrate.dbt_side.functions import add_functions
from catchrate.dbt_side.model_runner import ModelRunner
from catchrate.findings.finding import Finding
from catchrate.publishing.warehouse import SETTINGS
from catchrate.sql import literal
from catchrate.stats.design.frame import Array

AS_ASKED = ("outside the periods", "level without catch")
_REMEDIES = {
    "blank_catch": "If blank means none, use fillna(0).",
    "year_lost": "Mend the rows or the options, or drop that year from the frame.",
    "missing_values": "Fill in the blanks, drop that variable, or drop those rows from the frame yourself.",
}


def loss_findings(rows: pd.DataFrame, rules: Mapping[str, Array], time_step: str) -> list[Finding]:
    """`rows` have a year, step, catch and effort. `rules` say, in order, which rows meet each."""
    failed = np.select([~is_met for is_met in rules.values()], range(1, len(rules) + 1), 0)
    tables = {
        "int_index_rules": "select '' as index_id, 'missing' as stage, null::varchar as requirement, * from rules",
        "int_ledger_units": f"""select '' as index_id, null::varchar as vessel, year::integer as year,
            step::integer as step, catch, effort, rule_number as failed_rule, false as is_year_unwanted,
            coalesce(rule_name not in {AS_ASKED}, false) as is_loss
            from frame left join rules on failed = rule_number""",
        "stg_indices": f"""select '' as index_id, {literal(time_step)} as time_step, json '{{}}' as plan,
            plan as dataset_plan, 0 as min_vessels, false as counts_life_stages, true as has_catch_expression""",
        "int_animal_ledger": "select 0 as n_measured, 0 as n_aged where false",
        **dict.fromkeys(("int_records_read", "int_composition_ledger"), "select '' as index_id where false"),
    }
    with duckdb.connect(config=SETTINGS) as connection:
        add_functions(connection)
        connection.register("frame", rows.assign(failed=failed))
        connection.register("rules", pd.DataFrame({"rule_number": range(1, len(rules) + 1), "rule_name": list(rules)}))
        runner = ModelRunner(connection, Path())
        for name, query in tables.items():
            runner.stand_in(name, f"({query})")
        models = [runner.ref(name) for name in ("int_blank_catches", "int_lost_years", "int_losses")]
        found = [row for model in models for row in connection.sql(f"from {model}").to_arrow_table().to_pylist()]
    findings = [Finding(**{key: value for key, value in row.items() if value}) for row in found]
    return [replace(each, remedy=_REMEDIES.get(each.code, each.remedy)) for each in findings]
