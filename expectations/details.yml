table: unmatched_details
expectations:
  - name: details_without_effort
    type: expect_column_values_to_not_be_null
    kwargs: {column: unit_id}
    description: A row of a details table has no effort record with its key. Add the unit, or mend the key.
