table: lengths
expectations:
  - name: animal_without_effort
    type: expect_column_values_to_not_be_null
    kwargs: {column: unit_id}
    description: A lengths row has no effort record with its key. Add the unit, or mend the key.

  - name: impossible_length
    type: expect_column_values_to_be_between
    kwargs: {column: length_mm, min_value: 0, strict_min: true, max_value: 35000}
    description: A length is not above zero, or is over 35 m. Check lengths.unit, or list the code under `missing`.

  - name: blank_count
    type: expect_column_values_to_not_be_null
    kwargs: {column: n_animals}
    description: A lengths row has no count. Fill it in, or give lengths.count a default with coalesce.

  - name: negative_count
    type: expect_column_values_to_be_between
    kwargs: {column: n_animals, min_value: 0}
    description: A lengths row has a negative count. Mend it.

  - name: unknown_sex_code
    type: expect_column_values_to_be_in_set
    kwargs: {column: reported_sex, value_set: [m, male, f, female, u, unknown, unsexed]}
    severity: warning
    description: A sex code is not M, F or U, so the animal is taken as unsexed. Recode it in lengths.sex.
