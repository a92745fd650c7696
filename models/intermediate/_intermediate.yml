models:
  - name: int_index_rules
    description: One row for each index and rule by which a unit can leave it, in order.
  - name: int_index_species
    description: One row for each index, purpose (target, subset, trip_limit) and species, with groups expanded.
  - name: int_allocated_catch
    description: >
      One row for each unclassified landing and species that receives part of it: the area's share of the
      receiving group among identified landings, times the species' share of that group.
  - name: int_catch
    description: The reported catch rows, and a gain and a loss for each allocation.
  - name: int_species_totals
    description: One row for each index, purpose and unit that has a catch row. NULL when any amount is blank.
  - name: int_index_animals
    description: One row for each index and lengths row of its species, saying whether it is in the chosen stages.
  - name: int_measured_animals
    description: The animals in an index's stages, on the units that pass its filters.
  - name: int_filtered_units
    description: One row for each index and unit of its dataset, with the filters that it fails.
  - name: int_unit_catches
    description: One row for each index and unit, with the catch of the index's species and stages, zeros filled in.
  - name: int_binned_units
    description: One row for each index and unit, with its factor levels and covariates, numbered in the spec's order.
  - name: int_grid_cells
    description: One row for each spatial index and cell of the grid that it was given, binned as its units are.
  - name: int_weighted_units
    description: One row for each weighted index and unit. Under area weights, `weight` is the area of the unit's survey.
  - name: int_index_units
    description: Those four together, with the first filter or missing-value rule that each unit fails.
  - name: int_unit_values
    description: The catches and weights that come from an expression on the units, for the checks.
  - name: int_input_warnings
    description: One row for each index and sign that its spec or files do not mean what they were taken to.
  - name: int_name_matches
    description: One row for each species, group, stage or season that a spec names, with the nearest known name.
  - name: int_other_catches
    description: One row for each catch row that shows another species present on a filtered unit.
  - name: int_targeting_shares
    description: One row for each filtered unit and common species on it, with the root of its share of those species.
  - name: int_vessel_years
    description: One row for each core-fleet index, vessel and year of filtered units, saying whether the vessel is core.
  - name: int_subset_species
    description: One row for each index and species common enough to be a Stephens-MacCall predictor.
  - name: int_subset_units
    description: One row for each index and unit that its subset keeps, by species composition or by vessel.
  - name: int_subset_outcomes
    description: int_index_units with the subset applied, and with each unit's cluster or scores.
  - name: int_factor_levels
    description: One row for each index, period, factor and level, with its order, its label and whether it has no catch.
  - name: int_unit_outcomes
    description: One row for each index and unit after every rule. Factors hold level_order of int_factor_levels.
  - name: int_model_records
    description: The units that the fits are given. Under area weights, `weight` is the area of the unit's survey.
  - name: int_stratum_units
    description: One row for each fitted unit of a design-based index, with its stratum, that stratum's area and its CPUE.
  - name: int_stratum_means
    description: One row for each design-based index, time and stratum, with its mean and the index that it is part of.
  - name: int_run_indices
    description: One row for each index, as this run will be stored in the history.
  - name: no_index_failed
    description: One row, or an error that names the indices that could not be fitted.
