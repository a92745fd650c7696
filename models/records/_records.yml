# These can identify a vessel, so they are published in the warehouse only.
models:
  - name: fitted_units
    description: >
      One row for each index and unit that was fitted. Published as a table for each index, records.<index>, with
      the numbered factors and covariates under their own names.
  - name: species_composition
    description: >
      One row for each dataset, unit and species caught, after any allocation. `share` is of the unit's summed known
      amounts. A blank amount means present, amount unknown.
  - name: dataset_units
    description: >
      One row for each dataset and unit that was read. `catch` is that of all species, or with no catch table that of
      the dataset's first index.
  - name: changes
    description: One row for each unit that was added, removed or changed since the last run.
