models:
  - name: int_index_values
    description: The values of the fitted, the given and the combined indices together.
  - name: int_model_fits
    description: One row for each final model.
