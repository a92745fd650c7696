# Checked after fitting and before anything is published.
table: index_values
expectations:
  - name: missing_index
    type: expect_column_values_to_not_be_null
    kwargs: {column: index_value}
    description: An index value is missing. Use fewer terms for that index, and report it as a bug.

  - name: negative_index
    type: expect_column_values_to_be_between
    kwargs: {column: index_value, min_value: 0}
    description: An index value is negative. Use fewer terms for that index, and report it as a bug.

  - name: repeated_year
    type: expect_compound_columns_to_be_unique
    kwargs: {column_list: [index_id, year, step]}
    description: An index has two rows for one year and step. Report it as a bug.

  - name: limits_out_of_order
    type: expect_column_pair_values_a_to_be_greater_than_b
    kwargs: {column_A: upper, column_B: lower, or_equal: true, ignore_row_if: both_values_are_missing}
    description: An upper limit is below its lower limit. Report it as a bug.

  - name: impossible_proportion
    type: expect_column_values_to_be_between
    kwargs: {column: probability, min_value: 0, max_value: 1}
    description: A probability is outside 0 to 1. Report it as a bug.

  - name: very_large_cv
    type: expect_column_values_to_be_between
    kwargs: {column: cv, min_value: 0, max_value: 2}
    severity: warning
    description: A CV is above 2, so that year says almost nothing. Use fewer terms, or pool species.
