models:
  - name: int_unit_outcomes
    description: One row for each index and unit after every rule. Factors hold level_order of int_factor_levels.
  - name: int_model_records
    description: The units that the fits are given. Under area weights, `weight` is the area of the unit's survey.
  - name: int_factor_levels
    description: One row for each index, period, factor and level, with its order, its label and whether it has no catch.
