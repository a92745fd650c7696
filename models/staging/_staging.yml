models:
  - name: stg_indices
    description: One row for each index, with its own and its dataset's plan as JSON.
  - name: stg_units
    description: >
      One row for each trip, set or tow of each dataset. A dataset's own columns, with its summaries, derived
      columns and look-ups, are the fields of the struct "columns of <dataset>".
  - name: stg_catch
    description: One row for each row of the catch files, with its unit and its species in lower case.
  - name: stg_lengths
    description: One row for each row of the lengths files, with its unit and its sex spelled one way.
  - name: stg_ages
    description: One row for each row of aged animals, from the ages files or those of the lengths.
  - name: stg_given
    description: One row for each value of an index that was published elsewhere.
  - name: stg_unmatched_details
    description: One row for each row of a details table whose key matches no unit.
  - name: stg_closed_seasons
    description: One row for each closed season, once its days are known to be valid.
