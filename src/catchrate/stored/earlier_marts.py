"""What the marts of earlier releases lack. A mart that is not named here is empty, and such a column is blank."""

from collections.abc import Collection, Mapping

from catchrate.sql import identifier

# SQL on the stored table, for a column of that name in any mart.
COLUMNS = {
    **dict.fromkeys(("step", "other_step", "step_of_year"), "1"),
    **dict.fromkeys(("is_summed_over_area", "is_withheld", "is_land"), "false"),
    "time_step": "'year'",
    "origin": "'fitted'",
    "relative_log_se": "log_se",
    "relative_covariance": "covariance",
    "unsampled_share": "0",
    "normal_quantile": """normal_quantile(
        (row_number() over (partition by index_id, period, submodel order by quantile_residual, unit_id) - 0.5)
        / count(*) over (partition by index_id, period, submodel))""",
}
# Queries on the other marts.
MARTS = {
    "findings": """select index_id, status as code, 'warning' as severity, 'open' as outcome,
        rtrim(message, '.') as headline, '' as detail, '' as remedy, 'all' as period, 1 as finding_order
        from marts.index_status where status != 'ok'""",
    "ledger": """select index_id, 'index' as account, true as is_all_years, false as is_loss, step as entry_order,
            if(step = 0, 'read', stage) as stage, if(step = 0, 'read', rule) as rule, requirement,
            if(step = 0, n_remaining, n_removed) as n_units
        from marts.filter_funnel where n_removed > 0 or stage not in ('missing', 'level')
        union all select index_id, 'index', true, false, 9999, 'used', 'used', null, n_units
        from marts.index_status where origin = 'fitted' order by index_id, entry_order""",
}
# What a paper then goes without, by the mart or column that it would come from.
OMISSIONS = {
    "findings": "the table of checks",
    "ledger": "the effort, catch and years of the records that were left out",
    "index_trends": "the yearly rate of change",
    "index_sensitivities": "the sensitivity runs",
    "index_retrospectives.mohns_rho": "Mohn's ρ",
    "spatial_summaries.unsampled_share": "the share of the index from unsampled area",
    "length_summaries.is_withheld": "the check that enough vessels gave each year's lengths",
}


def in_todays_form(query: str | None, stored: Collection[str], contract: Mapping[str, Mapping[str, str]]) -> str:
    """`stored` are the columns of `query`, which is None for a mart that the release did not have."""
    values = {
        name: identifier(name) if name in stored else COLUMNS.get(name, "null") if query else "null"
        for name in contract
    }
    listed = ", ".join(f"({sql})::{contract[name]['data_type']} as {identifier(name)}" for name, sql in values.items())
    return f"select {listed} from ({query})" if query else f"select {listed} where false"
