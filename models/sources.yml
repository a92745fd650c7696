sources:
  - name: history
    description: Earlier runs, copied by loaded_specs from schema history of the published warehouse.
    database: "{{ env_var('CATCHRATE_WORK_DATABASE', '') or target.database }}"
    schema: raw
    tables:
      - name: history_indices
        description: One row for each index of each earlier run.
      - name: history_index_values
        description: One row for each index and year of each earlier run.
      - name: history_failures
        description: One row for each earlier build that published nothing.
      - name: previous_units
        description: The last run's records.dataset_units, of the datasets whose records have changed since.
