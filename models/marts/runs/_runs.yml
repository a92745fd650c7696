models:
  - name: check_results
    description: The Great Expectations results of this run. One row for each expectation.
    columns:
      - {name: stage, data_type: varchar, description: "inputs or indices."}
      - {name: suite, data_type: varchar, description: "The file in expectations/."}
      - {name: check_name, data_type: varchar, description: "The expectation's name."}
      - {name: table_name, data_type: varchar, description: "The table checked."}
      - {name: expectation, data_type: varchar, description: "The Great Expectations type of the check."}
      - {name: severity, data_type: varchar, description: "critical, warning or info."}
      - {name: is_passed, data_type: boolean, description: "Whether it held."}
      - {name: n_offending, data_type: bigint, description: "Rows that broke it."}
      - {name: message, data_type: varchar, description: "What a failure means, and how to mend it."}
      - {name: rows_file, data_type: varchar, description: "The file under output/ with the offending rows."}

  - name: input_files
    description: The files that this run read. One row for each dataset, table and file.
    columns:
      - {name: dataset, data_type: varchar, description: "The dataset's name."}
      - {name: role, data_type: varchar, description: "units, catch, lengths, a details table or a look-up."}
      - {name: file_name, data_type: varchar, description: "The file's path from the spec file."}
      - {name: format, data_type: varchar, description: "How it was read."}
      - {name: n_rows, data_type: bigint, description: "Data rows that were read."}
      - {name: n_rows_left_out, data_type: bigint, description: "Data rows that did not meet the table's where."}
      - {name: sha256, data_type: varchar, description: "Checksum of its bytes."}
      - {name: notes, data_type: varchar, description: "Anything worth a look, such as a column that it lacks."}

  - name: run_history
    data_tests:
      - unique_key: {arguments: {columns: [run_id, index_id]}}
    description: Every published run. One row for each run and index. The specs themselves are in history.indices.
    columns:
      - &run_id {name: run_id, data_type: varchar, description: "The run's unique id."}
      - &run_number {name: run_number, data_type: integer, description: "1 for the first run published here."}
      - &built_at {name: built_at, data_type: timestamp, description: "When the run began, in UTC."}
      - &index_id {name: index_id, data_type: varchar, description: "The index's id in the spec."}
      - {name: status, data_type: varchar, description: "The index's status in that run."}
      - {name: spec_checksum, data_type: varchar, description: "Checksum of the index's and its dataset's spec."}
      - {name: inputs, data_type: varchar, description: "JSON, from each input file and seed to its SHA-256."}
      - {name: versions, data_type: varchar, description: "JSON, from each library to its version."}
      - {name: is_current, data_type: boolean, description: "Whether this is the run in the marts."}
      - {name: time_step, data_type: varchar, description: "year, quarter or month."}

  - name: index_history
    data_tests:
      - unique_key: {arguments: {columns: [run_id, index_id, year, step]}}
      - relationships: {arguments: {column_name: run_id, to: "ref('run_history')", field: run_id}}
    description: Every published index. One row for each run, index and year.
    columns:
      - *run_id
      - *run_number
      - *built_at
      - *index_id
      - {name: year, data_type: integer, description: "The year, as the dataset defines it."}
      - {name: n_units, data_type: bigint, description: "Units fitted."}
      - {name: index_value, data_type: double, description: "The index."}
      - {name: cv, data_type: double, description: "The CV of index_value."}
      - {name: relative_index, data_type: double, description: "The index over its series mean (or maximum)."}
      - &step {name: step, data_type: integer, description: "The quarter or month within the year, from 1. Always 1 in an annual index."}
      - {name: date, data_type: date, description: "The first day of the year or step, as if it were the calendar's."}

  - name: builds
    description: Every build up to this one. One row for each run, and for each build that published nothing.
    columns:
      - *run_id
      - *run_number
      - *built_at
      - {name: outcome, data_type: varchar, description: "published, published_with_failures or not_published."}
      - {name: failed_steps, data_type: varchar, description: "The dbt models and tests that stopped it. NULL if it was killed, or dbt could not start."}

  - name: record_changes
    data_tests:
      - unique_key: {arguments: {columns: [dataset, year]}}
    description: What changed in the records since the last run. One row for each dataset and year with a change.
    columns:
      - {name: dataset, data_type: varchar, description: "The dataset's name."}
      - {name: year, data_type: integer, description: "The year, as the dataset defines it."}
      - {name: n_added, data_type: bigint, description: "Units that are new."}
      - {name: n_removed, data_type: bigint, description: "Units that are gone."}
      - {name: n_changed, data_type: bigint, description: "Units with another value in a column that is used. One whose year changed counts in both."}
      - {name: effort_change, data_type: double, description: "The change in the year's effort. Blank where it would show too few vessels."}
      - {name: catch_change, data_type: double, description: "The same for the catch: of all species, or with no catch table of the dataset's first index."}

  - name: index_changes
    description: This run against earlier ones. One row for each index, baseline and year in either run.
    columns:
      - *index_id
      - {name: baseline, data_type: varchar, description: "previous_run, or last_different_run for the latest run with other numbers."}
      - {name: baseline_run_number, data_type: integer, description: "The number of the run compared with."}
      - {name: baseline_built_at, data_type: timestamp, description: "When it was built, in UTC."}
      - {name: what_changed, data_type: varchar, description: "Which of spec, input files and software versions differ."}
      - {name: year, data_type: integer, description: "The year, as the dataset defines it."}
      - {name: index_value, data_type: double, description: "The index now."}
      - {name: baseline_value, data_type: double, description: "The index then."}
      - {name: percent_change, data_type: double, description: "The change as a percentage."}
      - {name: cv, data_type: double, description: "The CV now."}
      - {name: baseline_cv, data_type: double, description: "The CV then."}
      - *step

  - name: data_dictionary
    description: What the marts hold. One row for each column of each mart.
    columns:
      - {name: table_name, data_type: varchar, description: "The mart."}
      - {name: table_description, data_type: varchar, description: "What it holds, and its grain."}
      - {name: column_order, data_type: integer, description: "The column's place."}
      - {name: column_name, data_type: varchar, description: "The column."}
      - {name: data_type, data_type: varchar, description: "The column's DuckDB type."}
      - {name: description, data_type: varchar, description: "What it holds."}
      - {name: is_key, data_type: boolean, description: "Whether it is in the mart's key, where a dbt test declares one."}
