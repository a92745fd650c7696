sources:
  - name: history
    description: Earlier runs, copied by loaded_specs from schema history of the published warehouse.
    schema: raw
    tables:
      - name: history_indices
        description: One row for each index of each earlier run.
      - name: history_index_values
        description: One row for each index and year of each earlier run.
