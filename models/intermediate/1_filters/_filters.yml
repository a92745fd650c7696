models:
  - name: int_index_rules
    description: One row for each index and rule by which a unit can leave it, in order.
  - name: int_filtered_units
    description: One row for each index and unit of its dataset, with the filters that it fails.
  - name: int_all_indices
    description: One row for each index, whether fitted, given or combined.
