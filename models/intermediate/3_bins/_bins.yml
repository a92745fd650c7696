models:
  - name: int_binned_units
    description: One row for each index and unit, with its factor levels and covariates, numbered in the spec's order.
  - name: int_grid_cells
    description: One row for each spatial index and cell of the grid that it was given, binned as its units are.
  - name: int_weighted_units
    description: One row for each weighted index and unit. Under area weights, `weight` is the area of the unit's survey.
  - name: int_index_units
    description: The filters, catches, bins and weights together, with the first filter or missing-value rule that each unit fails.
