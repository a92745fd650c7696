"""For `check` and `preview`, empty tables stand in for the models of the features that a study does not use."""

from collections.abc import Iterator, Mapping

from catchrate.spec.study import Study

Columns = Mapping[str, str]
"""Name → type."""
_PLACE = "source_file varchar, source_row bigint"
_OF_A_UNIT = "dataset varchar, unit_id integer"
_JOINED = f"{_OF_A_UNIT}, unmatched_key varchar, key_columns varchar, {_PLACE}"
_ANIMAL = "species varchar, length double, length_mm double, age double, sex varchar, n_animals double"
# The columns of those that are no marts, and that other models read.
_COLUMNS = {
    "stg_catch": f"{_JOINED}, species varchar, amount double, is_present boolean",
    "stg_lengths": f"{_JOINED}, {_ANIMAL}, reported_sex varchar",
    "stg_ages": f"{_JOINED}, {_ANIMAL}, reported_sex varchar",
    "stg_unmatched_details": _JOINED,
    "stg_given": f"index_id varchar, year double, step double, value double, cv double, log_se double, {_PLACE}",
    "int_catch": f"{_OF_A_UNIT}, species varchar, amount double, is_allocation boolean",
    "int_allocated_catch": f"{_OF_A_UNIT}, reported_as varchar, species varchar, amount double",
    "int_landings": "dataset varchar, year integer, reported double, total double",
    "int_species_totals": "index_id varchar, purpose varchar, unit_id integer, amount double",
    "species_composition": f"{_OF_A_UNIT}, unit_key varchar, species varchar, amount double, share double",
    "int_index_animals": f"index_id varchar, unit_id integer, {_ANIMAL}, is_in_stages boolean",
    "int_animal_ledger": "index_id varchar, n_measured double, n_aged double",
    "int_stratum_units": "index_id varchar, unit_id integer, year integer, step integer, stratum varchar, "
    "is_design_based boolean",
    "int_weighted_units": "index_id varchar, unit_id integer, weight double, survey varchar",
    "int_vessel_years": "index_id varchar, vessel varchar, is_core boolean",
    "int_subset_units": "index_id varchar, unit_id integer",
    "int_composition_findings": "index_id varchar, code varchar",
    "int_length_units": "index_id varchar, code varchar",
    "int_empty_compositions": "index_id varchar, code varchar",
    "int_age_units": "index_id varchar, code varchar",
    "int_unlikely_given": "index_id varchar, code varchar",
    "int_dates_outside_years": "index_id varchar, code varchar",
    "int_years_not_exported": "index_id varchar, code varchar",
}


def columns_read(model: str) -> Columns:
    """Of an idle model that is no mart."""
    return dict(column.split() for column in _COLUMNS.get(model, "index_id varchar").split(", "))


def _needs(study: Study) -> Iterator[tuple[bool, str]]:
    """Whether the study needs these models."""
    indices, everything = study.indices.values(), study.all_indices.values()
    datasets = [study.datasets[name] for name in {index.dataset for index in indices} & study.datasets.keys()]
    subsets = {index.subset.method for index in indices if index.subset}
    composition, spatial, targeting = (
        any(getattr(index, key) for index in indices) for key in ("composition", "spatial", "targeting")
    )
    has_animals = any(each.lengths or each.ages for each in datasets)
    is_design_based = any(index.family == "stratified_mean" for index in indices)
    yield False, "dataset_units changes record_changes builds indices"  # No page shows them.
    yield composition, "int_composition_units int_composition_animals int_composition_bins int_unit_samples"
    yield composition, "int_raised_numbers int_keyed_ages composition_bootstraps int_composition_findings"
    yield composition, "int_length_units length_compositions age_compositions ages_at_length composition_sample_sizes"
    yield composition, "int_key_widths int_composition_ledger int_age_units int_empty_compositions"
    yield spatial, "int_grid_cells spatial_parameters spatial_summaries spatial_densities spatial_meshes"
    yield spatial, "spatial_residuals"
    yield spatial or any(index.strata for index in indices), "stratum_values"
    yield is_design_based, "int_stratum_means"
    yield is_design_based or composition, "int_stratum_units"
    yield targeting, "int_targeting_shares targeting_species targeting_by_year"
    yield "stephens_maccall" in subsets, "int_subset_species subset_coefficients subset_errors"
    yield "stephens_maccall" in subsets or targeting, "int_other_catches"
    yield "core_fleet" in subsets, "int_vessel_years core_fleet_shares vessel_coverage"
    yield bool(subsets), "int_subset_units"
    yield any(index.weights for index in indices), "int_weighted_units"
    yield has_animals, "stg_lengths stg_ages int_index_animals int_index_ages int_ledger_animals int_animal_ledger"
    yield any(each.details for each in datasets), "stg_unmatched_details"
    yield any(each.catch for each in datasets), "stg_catch int_catch int_species_totals species_composition"
    yield bool(study.series), "stg_given int_unlikely_given"
    yield (
        any(each.lengths for each in datasets),
        "int_measured_animals length_summaries length_frequencies length_trends",
    )
    yield (
        any(each.allocation for each in datasets),
        "int_allocated_catch int_landings landings_by_species landings_by_category",
    )
    yield any(index.trip_limit for index in indices), "trip_limit_checks"
    yield any(index.bootstrap for index in indices), "bootstrap_summaries"
    yield any(index.retrospective for index in indices), "index_retrospectives"
    yield any(index.covariates for index in indices), "smooth_effects"
    yield any(index.selection.method == "backward" for index in indices), "backward_runs"
    yield any(index.time_step != "year" for index in indices), "int_dates_outside_years"
    yield any(index.compare_with for index in everything), "index_comparisons"
    yield any(series.combine for series in study.series.values()), "combined_inputs combined_series"
    yield (
        any({each.export.first_year, each.export.last_year} != {None} for each in everything),
        "int_years_not_exported",
    )


def idle_models(study: Study) -> set[str]:
    return {name for is_needed, names in _needs(study) if not is_needed for name in names.split()}
