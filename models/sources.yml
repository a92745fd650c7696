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

  - name: fits
    description: The typed results of index_fits and targeting_fits, under the checksum of what each was fitted to.
    database: "{{ env_var('CATCHRATE_WORK_DATABASE', '') or target.database }}"
    schema: raw
    tables:
      - name: fitted_findings
        description: One row for each fit and finding.
      - name: fitted_residuals
        description: One row for each fit, submodel and unit.
      - name: fitted_spatial_densities
        description: One row for each fit, year and cell.
      - name: fitted_spatial_meshes
        description: One row for each fit, triangle and corner.
      - name: fitted_spatial_residuals
        description: One row for each fit, submodel, year and square.
      - name: fitted_composition_strata
        description: One row for each fit and unit, with the stratum and area that its sample stands for.
      - name: fitted_targeting
        description: One row for each fit and filtered unit, with its cluster or its scores.
