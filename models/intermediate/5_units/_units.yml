models:
  - name: int_index_units
    description: The filters, catches, bins and weights together, with the first filter or missing-value rule that each unit fails.
  - name: int_unit_outcomes
    description: One row for each index and unit after every rule. Factors hold level_order of int_factor_levels.
  - name: int_model_records
    description: The units that the fits are given. Under area weights, `weight` is the area of the unit's survey.
