models:
  - name: int_binned_units
    description: One row for each index and unit, with its factor levels and covariates, numbered in the spec's order.
  - name: int_grid_cells
    description: One row for each spatial index and cell of the grid that it was given, binned as its units are.
  - name: int_weighted_units
    description: One row for each weighted index and unit. Under area weights, `weight` is the area of the unit's survey.
  - name: int_factor_levels
    description: One row for each index, period, factor and level, with its order, its label and whether it has no catch.
