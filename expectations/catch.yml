table: catch
expectations:
  - name: catch_without_effort
    type: expect_column_values_to_not_be_null
    kwargs: {column: unit_id}
    description: A catch row has no effort record with its key. Add the unit, or mend the key.

  - name: negative_catch
    type: expect_column_values_to_be_between
    kwargs: {column: amount, min_value: 0}
    description: A catch is negative. Mend it, or list the code under `missing` in the dataset.

  - name: blank_species
    type: expect_column_values_to_not_be_null
    kwargs: {column: species}
    severity: warning
    description: A catch row has no species, so it counts towards no index. Name the species if it is known.
