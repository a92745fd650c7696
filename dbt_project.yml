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

# The tags and colours are for the graphs of models/overview.md.
models:
  catchrate:
    +materialized: replaced_table
    +database: "{{ env_var('CATCHRATE_WORK_DATABASE', '') or target.database }}"
    +schema: intermediate
    # In a Python model, a fault that the user can mend is raised by this hook, without a traceback.
    loaded_specs: &python_step
      +materialized: table
      +post-hook: "select error(fault) from (select getvariable('catchrate_fault') as fault) where fault is not null"
      +docs: {node_color: "#c25e00"}
    subset_fits: &subset_step {<<: *python_step, +tags: subsets}
    targeting_fits: *subset_step
    index_fits: {<<: *python_step, +tags: methods}
    series_fits: *python_step
    composition_bootstraps: {<<: *python_step, +tags: compositions}
    input_checks: &check_step {<<: *python_step, +tags: findings}
    index_checks: *check_step
    settled_findings: *check_step
    publication:
      <<: *python_step
      +pre-hook: "{{ catchrate.require_whole_build() }}"
    staging:
      +schema: staging
      +docs: {node_color: "#78838b"}
      stg_units: &main_step {+tags: methods}
      stg_catch: *main_step
    intermediate:
      +docs: {node_color: "#2f80ed"}
      1_filters: {int_filtered_units: *main_step}
      2_catch: {+tags: catch, int_catch: *main_step, int_species_totals: *main_step, int_unit_catches: *main_step}
      3_bins: {int_binned_units: *main_step, int_weighted_units: *main_step, int_index_units: *main_step}
      3_checks: {+tags: findings, +docs: &brown {node_color: "#85603a"}}
      4_subsets: {+tags: subsets, +docs: &pink {node_color: "#c2377e"}, int_subset_outcomes: *main_step}
      5_units: {+tags: methods, +docs: *pink}
      6_strata: {+docs: &purple {node_color: "#8e5bc0"}}
      6_values: {int_index_values: *main_step}
      7_compositions: {+tags: compositions, +docs: *purple}
      7_ledger: {+tags: ledger, +docs: *purple}
      8_findings: {+tags: findings, +docs: *brown}
    records:
      +schema: records
    marts:
      +schema: marts
      +docs: {node_color: "#2e7d32"}
      +contract:
        enforced: true
      compositions: {+tags: compositions}
      records: {unit_audit: *main_step}
      indices: {index_values: *main_step, findings: {+tags: findings}, index_status: {+tags: findings}}
