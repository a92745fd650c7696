models:
  - name: loaded_specs
    description: >
      One row for each dataset and index, and one for the run. Validates the specs, reads the files into schema
      raw, and holds the plan that the macros turn into SQL.
  - name: input_checks
    description: One row for each expectation on the inputs. A critical failure stops the build here.
  - name: subset_fits
    description: One row for each Stephens-MacCall index and result table, with the units kept.
  - name: targeting_fits
    description: One row for each index with targeting and result table. Each unit's tactic is in raw.fitted_targeting.
  - name: index_fits
    description: One row for each index and result table, as JSON or in a typed table of schema raw. An index whose spec and records are unchanged is not refitted.
  - name: composition_bootstraps
    description: One row for each composition with bootstrapped sample sizes. One whose records are unchanged is not drawn again.
  - name: series_fits
    description: One row for each given or combined index and result table. A combination is refitted when an input changes.
  - name: index_checks
    description: One row for each expectation on the indices. A critical failure stops the build here.
  - name: settled_findings
    description: One row for each index and finding, with those of the files and the checks, accepted and put in order.
  - name: publication
    description: Puts the warehouse, Parquet files, report and exports in place together. Its rows are the closing message.
