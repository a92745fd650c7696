models:
  - name: int_run_indices
    description: One row for each index, as this run will be stored in the history.
  - name: no_index_failed
    description: One row, or an error that names the indices that could not be fitted.
  - name: int_index_status
    description: What became of each index, by its findings.
