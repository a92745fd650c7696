table: ages
expectations:
  - name: aged_animal_without_effort
    type: expect_column_values_to_not_be_null
    kwargs: {column: unit_id}
    description: An aged animal has no effort record with its key. Add the unit, or mend the key.

  - name: impossible_age
    type: expect_column_values_to_be_between
    kwargs: {column: age, min_value: 0, max_value: 300}
    description: An age is below zero, or over 300. List the code under `missing`.

  - name: impossible_length_at_age
    type: expect_column_values_to_be_between
    kwargs: {column: length_mm, min_value: 0, strict_min: true, max_value: 35000}
    description: An aged animal's length is not above zero, or is over 35 m. Check its `unit`, or list the code under `missing`.

  - name: blank_aged_count
    type: expect_column_values_to_not_be_null
    kwargs: {column: n_animals}
    description: A row of aged animals has no count. Fill it in, or give its `count` a default with coalesce.

  - name: negative_aged_count
    type: expect_column_values_to_be_between
    kwargs: {column: n_animals, min_value: 0}
    description: A row of aged animals has a negative count. Mend it.

  - name: unknown_aged_sex_code
    type: expect_column_values_to_be_in_set
    kwargs: {column: reported_sex, value_set: [m, male, f, female, u, unknown, unsexed]}
    severity: warning
    description: A sex code is not M, F or U, so the aged animal is taken as unsexed. Recode it in its `sex`.
