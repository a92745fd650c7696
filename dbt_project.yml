name: catchrate
profile: catchrate
require-dbt-version: [">=1.11.0", "<1.12.0"]

model-paths: [models, python_models]
test-paths: [tests/dbt]
clean-targets: [target]

flags:
  send_anonymous_usage_stats: false
  log_level_file: info
  require_ref_searches_node_package_before_root: true

on-run-end: "{{ catchrate.print_outcome(results) }}{{ catchrate.copy_own_models() }}"

# Otherwise a seed whose columns were reordered would be loaded into the old order.
seeds:
  +full_refresh: true

models:
  catchrate:
    +materialized: replaced_table
    +schema: intermediate
    # In a Python model, a fault that the user can mend is raised by this hook, without a traceback.
    loaded_specs: &reports_faults
      +materialized: table
      +post-hook: "select error(fault) from (select getvariable('catchrate_fault') as fault) where fault is not null"
    input_checks: *reports_faults
    subset_fits: *reports_faults
    targeting_fits: *reports_faults
    index_fits: *reports_faults
    index_checks: *reports_faults
    settled_findings: *reports_faults
    publication:
      <<: *reports_faults
      +pre-hook: "{{ catchrate.require_whole_build() }}"
    staging:
      +schema: staging
    records:
      +schema: records
    marts:
      +schema: marts
      +contract:
        enforced: true
