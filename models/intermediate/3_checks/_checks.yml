models:
  - name: int_name_matches
    description: One row for each species, group, stage or season that a spec names, with the nearest known name.
  - name: int_unit_values
    description: The catches and weights that come from an expression on the units, for the checks.
