# Checked after fitting and before anything is published.
table: model_fits
expectations:
  - name: statsmodels_disagrees
    type: expect_column_values_to_be_between
    kwargs: {column: statsmodels_gap, max_value: 0.0001}
    severity: warning
    description: statsmodels fitted the same model and got another answer. Do not use that index, and report it as a bug.
