models:
  - name: unit_audit
    description: Why any unit left any index. One row for each index and each unit of its dataset.
    columns:
      - &index_id {name: index_id, data_type: varchar, description: "The index's id in the spec."}
      - {name: unit_id, data_type: integer, description: "The unit's number within its dataset, in key order."}
      - {name: unit_key, data_type: varchar, description: "The key's values, joined by \" | \". Blank for a fishery with a vessel, as are catch and effort."}
      - {name: year, data_type: integer, description: "The year, as the dataset defines it."}
      - {name: catch, data_type: double, description: "The index's catch on this unit."}
      - {name: effort, data_type: double, description: "The unit's effort."}
      - {name: is_kept, data_type: boolean, description: "Whether the unit was fitted."}
      - {name: stage, data_type: varchar, description: "Where it left: filter, missing, subset or level."}
      - {name: rule, data_type: varchar, description: "The first rule that it failed."}
      - {name: failed_filters, data_type: varchar, description: "Every filter that it failed."}
      - {name: source_file, data_type: varchar, description: "The file that holds it."}
      - {name: source_row, data_type: bigint, description: "The unit's row in source_file."}
      - {name: step, data_type: integer, description: "The unit's quarter or month, from 1. Always 1 in an annual index."}

  - name: ledger
    data_tests:
      - unique_key: {arguments: {columns: [index_id, account, is_all_years, year, entry_order, is_loss]}}
    description: >
      Where every record went. One row for each index, account, year and step that took any, and the same for all years
      together. In each, what was read is the sum of the other rows.
    columns:
      - *index_id
      - {name: account, data_type: varchar, description: "index, or composition, which starts from what the index used."}
      - {name: is_all_years, data_type: boolean, description: "Whether the row is the sum over the years."}
      - {name: year, data_type: integer, description: "NULL for all years, and for records whose year is not known."}
      - {name: entry_order, data_type: integer, description: "Sorts the steps."}
      - {name: stage, data_type: varchar, description: "read, file, filter, missing, subset, level, animal, sample or used."}
      - {name: rule, data_type: varchar, description: "The step's name."}
      - {name: requirement, data_type: varchar, description: "What a record must meet to stay."}
      - {name: is_loss, data_type: boolean, description: "Whether these left for a blank or a missing unit, and not as the spec asks."}
      - {name: n_units, data_type: bigint, description: "Units."}
      - {name: n_positive, data_type: bigint, description: "Units with a catch."}
      - {name: effort, data_type: double, description: "Their effort, where it is known."}
      - {name: catch, data_type: double, description: "Their catch, where it is known."}
      - {name: n_measured, data_type: double, description: "Animals of the index's species in the lengths table."}
      - {name: n_aged, data_type: double, description: "Aged animals."}
      - {name: is_withheld, data_type: boolean, description: "Whether the effort and catch, or the animals, are blank, as they would show too few vessels."}

  - name: filter_funnel
    description: Units remaining after each rule. One row for each index and rule.
    columns:
      - *index_id
      - {name: step, data_type: integer, description: "The rule's order. 0 is before any."}
      - {name: stage, data_type: varchar, description: "start, filter, missing, subset or level."}
      - {name: rule, data_type: varchar, description: "The rule's name."}
      - {name: requirement, data_type: varchar, description: "What a unit must meet to stay."}
      - {name: n_removed, data_type: bigint, description: "Units that left here."}
      - {name: n_remaining, data_type: bigint, description: "Units left after this rule."}
      - {name: n_positive_remaining, data_type: bigint, description: "Units with a catch left after this rule."}
      - {name: percent_remaining, data_type: double, description: "n_remaining as a percentage of all units."}

  - name: subset_coefficients
    description: The Stephens-MacCall regression. One row for each index and predictor species, and one for the intercept.
    columns:
      - *index_id
      - {name: species, data_type: varchar, description: "The species. The intercept is \"(none of these)\"."}
      - {name: n_units, data_type: bigint, description: "Filtered units with this species."}
      - {name: n_with_target, data_type: bigint, description: "Units with both this species and the target."}
      - {name: coefficient, data_type: double, description: "The effect on the log odds of the target. NULL when the species always occurs with another."}
      - {name: se, data_type: double, description: "The standard error of coefficient."}
      - {name: is_separated, data_type: boolean, description: "Whether it predicts the target perfectly, so that the coefficient is unbounded."}

  - name: subset_errors
    description: The Stephens-MacCall error curve. One row for each index and critical value, thinned to about 400.
    columns:
      - *index_id
      - {name: critical_value, data_type: double, description: "Units with a probability above this are kept."}
      - {name: false_positives, data_type: bigint, description: "Units kept that did not catch the target."}
      - {name: false_negatives, data_type: bigint, description: "Units left out that did."}
      - {name: is_chosen, data_type: boolean, description: "Whether this value was used."}

  - name: level_frequencies
    description: How the fitted units fall among the levels. One row for each index, period, factor and level.
    columns:
      - *index_id
      - &period {name: period, data_type: varchar, description: "The period fitted, or \"all\"."}
      - &factor {name: factor, data_type: varchar, description: "The factor."}
      - &level {name: level, data_type: varchar, description: "The level. Confidential vessels have pseudonyms."}
      - &level_order {name: level_order, data_type: integer, description: "Sorts the levels."}
      - {name: n_units, data_type: bigint, description: "Fitted units at this level."}
      - {name: n_positive, data_type: bigint, description: "Units with a catch."}
      - {name: percent_of_units, data_type: double, description: "Percentage of the period's units."}

  - name: factor_coverage
    description: Which levels were sampled in which years. One row for each index, factor, level and year with units.
    columns:
      - *index_id
      - *period
      - *factor
      - *level
      - *level_order
      - {name: year, data_type: integer, description: "The year, as the dataset defines it."}
      - {name: n_units, data_type: bigint, description: "Fitted units at this level in this year."}
      - {name: n_positive, data_type: bigint, description: "Units with a catch."}

  - name: landings_by_species
    description: Landings before and after allocation. One row for each dataset with an allocation, year and species.
    columns:
      - {name: dataset, data_type: varchar, description: "The dataset's name."}
      - {name: year, data_type: integer, description: "The year, as the dataset defines it."}
      - {name: species, data_type: varchar, description: "The species, in lower case."}
      - &reported {name: reported, data_type: double, description: "The amount as reported. The amounts are blank where they would show too few vessels."}
      - &allocated {name: allocated, data_type: double, description: "The amount gained, or lost, by allocation."}
      - &total {name: total, data_type: double, description: "reported + allocated."}
      - {name: n_vessels, data_type: bigint, description: "Vessels that landed it."}

  - name: landings_by_category
    description: Landings before and after allocation. One row for each dataset with an allocation, year and category.
    columns:
      - {name: dataset, data_type: varchar, description: "The dataset's name."}
      - {name: year, data_type: integer, description: "The year, as the dataset defines it."}
      - {name: category, data_type: varchar, description: "The receiving group, other identified landings, unclassified, or other species."}
      - *reported
      - *allocated
      - *total

  - name: trip_limit_checks
    description: How often the limited species were a small part of the landings. One row for each index with a trip_limit.
    columns:
      - *index_id
      - {name: species_group, data_type: varchar, description: "The species under the limit."}
      - {name: share, data_type: double, description: "The threshold share."}
      - {name: n_units, data_type: bigint, description: "Units fitted."}
      - {name: n_below_share, data_type: bigint, description: "Units on which the group was less than this share of the landings."}
      - {name: percent_below_share, data_type: double, description: "The same, as a percentage."}

  - name: length_summaries
    description: Lengths of an index's species and stages on the units that pass its filters. One row for each index and year, and one for all years.
    columns:
      - *index_id
      - {name: year, data_type: integer, description: "Year. NULL for all years together."}
      - {name: n_units, data_type: bigint, description: "Units that pass the filters."}
      - {name: total_catch, data_type: double, description: "The index's catch on them."}
      - {name: n_recorded, data_type: double, description: "Animals in the lengths table."}
      - {name: n_measured, data_type: double, description: "Animals with a length."}
      - {name: min_length, data_type: double, description: "The shortest length."}
      - {name: max_length, data_type: double, description: "The longest length."}
      - {name: mean_length, data_type: double, description: "The mean length."}
      - {name: sd_length, data_type: double, description: "The standard deviation of the lengths."}
      - {name: length_unit, data_type: varchar, description: "mm, cm, m or in."}
      - {name: is_withheld, data_type: boolean, description: "Whether the year would show too few vessels. It is then blank, and not in the row of all years."}

  - name: length_frequencies
    description: Measured animals by length. One row for each index, year, sex and bin.
    columns:
      - *index_id
      - {name: year, data_type: integer, description: "The year, as the dataset defines it."}
      - {name: sex, data_type: varchar, description: "male, female or unsexed."}
      - {name: length_from, data_type: double, description: "The bin's lower edge, which it includes."}
      - {name: length_below, data_type: double, description: "The bin's upper edge, which it does not include."}
      - {name: n_animals, data_type: double, description: "Animals in the bin."}

  - name: length_trends
    description: The regression of length on year. One row for each index with lengths in two or more years.
    columns:
      - *index_id
      - {name: n_measured, data_type: double, description: "Animals with a length."}
      - {name: slope, data_type: double, description: "Change in length a year."}
      - {name: slope_se, data_type: double, description: "The standard error of slope, taking animals as independent."}
      - {name: intercept, data_type: double, description: "The line's length at year 0."}
      - {name: r_squared, data_type: double, description: "Share of the variance explained."}
      - {name: p_value, data_type: double, description: "Two-sided p-value of the slope."}

  - name: map_cells
    description: Effort and catch on a grid. One row for each index, year and cell. Fishery cells with fewer than min_vessels vessels are left out.
    columns:
      - *index_id
      - {name: year, data_type: integer, description: "The year, as the dataset defines it."}
      - {name: latitude, data_type: double, description: "The cell's centre, in degrees north."}
      - {name: longitude, data_type: double, description: "The cell's centre, in degrees east."}
      - {name: cell_degrees, data_type: double, description: "The cell's side."}
      - {name: n_units, data_type: bigint, description: "Units fitted."}
      - {name: n_vessels, data_type: bigint, description: "Known vessels."}
      - {name: effort, data_type: double, description: "Total effort."}
      - {name: catch, data_type: double, description: "Total catch."}

  - name: targeting_species
    description: What each tactic catches beside the target. One row for each index with targeting, tactic and species.
    columns:
      - *index_id
      - &tactic {name: tactic, data_type: integer, description: "The cluster, from 1 for the largest, or the principal component."}
      - {name: species, data_type: varchar, description: "The species, in lower case."}
      - {name: mean_share, data_type: double, description: "Its mean share of the other species' catch on the cluster's units."}
      - {name: loading, data_type: double, description: "Its weight in the component."}

  - name: targeting_by_year
    description: How the tactics changed. One row for each index with targeting, tactic and year.
    columns:
      - *index_id
      - *tactic
      - {name: year, data_type: integer, description: "The year, as the dataset defines it."}
      - {name: n_units, data_type: bigint, description: "Fitted units in the cluster, or all of them for a component."}
      - {name: share_of_units, data_type: double, description: "The cluster's share of the year's units."}
      - {name: nominal_cpue, data_type: double, description: "The target's mean CPUE in the cluster."}
      - {name: mean_score, data_type: double, description: "The units' mean score on the component."}

  - name: core_fleet_shares
    description: What a core fleet keeps of the filtered units. One row for each such index and year, and one for all years.
    columns:
      - *index_id
      - {name: year, data_type: integer, description: "Year. NULL for all years together."}
      - {name: n_vessels, data_type: bigint, description: "Known vessels."}
      - {name: n_core_vessels, data_type: bigint, description: "Those in the core fleet."}
      - {name: share_of_units, data_type: double, description: "Their share of the units."}
      - {name: share_of_effort, data_type: double, description: "Their share of the effort."}
      - {name: share_of_catch, data_type: double, description: "Their share of the catch. In a fishery, NULL when they or the rest are fewer than min_vessels."}

  - name: vessel_coverage
    description: When each vessel fished. One row for each core-fleet index, vessel and year with filtered units.
    columns:
      - *index_id
      - {name: vessel_number, data_type: integer, description: "The vessel's place in order of entry. It says nothing of its name, nor of its number in other marts."}
      - {name: year, data_type: integer, description: "The year, as the dataset defines it."}
      - {name: n_units, data_type: bigint, description: "Its filtered units."}
      - {name: is_core, data_type: boolean, description: "Whether it is in the core fleet."}
