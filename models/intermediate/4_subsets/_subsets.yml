models:
  - name: int_other_catches
    description: One row for each index and catch row that shows a species other than its target to be present.
  - name: int_targeting_shares
    description: One row for each filtered unit and common species on it, with the root of its share of those species.
  - name: int_vessel_years
    description: One row for each core-fleet index, vessel and year of filtered units, saying whether the vessel is core.
  - name: int_subset_species
    description: >
      One row for each index and species with rows enough to be a Stephens-MacCall predictor. The regression takes those
      that are present on `min_occurrence` of the filtered units.
  - name: int_subset_units
    description: One row for each index and unit that its subset keeps, by species composition or by vessel.
  - name: int_subset_outcomes
    description: int_index_units with the subset applied, and with each unit's cluster or scores.
