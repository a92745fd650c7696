# dbt works in output/work. The last step of a good build publishes output/catchrate.duckdb from there.
catchrate:
  target: local
  outputs:
    local:
      type: duckdb
      path: "{{ env_var('CATCHRATE_OUTPUT', '') or 'output' }}/work/catchrate.duckdb"
      schema: seeds
      threads: 1
      plugins:
        - module: catchrate.plugin
