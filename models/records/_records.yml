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
