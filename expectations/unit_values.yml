# Values that an index takes from the units table.
table: unit_values
expectations:
  - name: negative_catch_column
    type: expect_column_values_to_be_between
    kwargs: {column: catch, min_value: 0}
    description: A catch is negative. Mend it, or list the code under `missing` in the dataset.

  - name: negative_weight
    type: expect_column_values_to_be_between
    kwargs: {column: weight, min_value: 0}
    description: A prior weight is negative. Mend the index's `weights`.
