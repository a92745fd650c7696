"""The tables that each Python model returns, and their types. One that feeds a mart has that mart's columns."""

from catchrate.dbt_side.model_runner import mart_contracts

_OF_ANY_INDEX = "findings index_values index_covariance index_trends"
TABLES = {
    "subset_fits": "problem kept_units subset_coefficients subset_errors",
    "targeting_fits": "problem targeting targeting_species",
    "index_fits": f"""{_OF_ANY_INDEX} index_terms model_fits deviance_steps backward_runs mixed_model_comparisons
        type3_tests residuals residual_summaries term_effects term_influence term_distributions smooth_effects
        index_steps index_retrospectives index_sensitivities index_sensitivity_values bootstrap_summaries
        stratum_values composition_strata spatial_parameters spatial_summaries spatial_densities spatial_meshes
        spatial_residuals""",
    "series_fits": f"{_OF_ANY_INDEX} combined_inputs combined_series",
    "composition_bootstraps": "sample_sizes",
}
_NO_MART = {
    "problem": "message varchar",
    "kept_units": "unit_id integer",
    "targeting": "unit_id integer, cluster integer, scores double[]",
    "composition_strata": "unit_id integer, stratum varchar, area double",
    "sample_sizes": "kind varchar, year integer, step integer, sexes varchar, input_n double",
    "findings": """code varchar, headline varchar, detail varchar, remedy varchar, severity varchar, outcome varchar,
        max_trend_change double, cv_ratio double, submodel varchar, period varchar, unit_id integer""",
}
_ADDED_IN_SQL = {"index_values": ("is_simulated", "time_step", "origin", "date", "run_id")}


def columns_of(model: str) -> dict[str, dict[str, str]]:
    """By table: name → type."""
    contracts = mart_contracts()
    return {
        table: dict(column.split() for column in _NO_MART[table].split(","))
        if table in _NO_MART
        else {
            name: column["data_type"]
            for name, column in contracts[table].items()
            if name not in ("index_id", *_ADDED_IN_SQL.get(table, ()))
        }
        for table in TABLES[model].split()
    }
