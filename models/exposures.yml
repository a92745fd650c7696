exposures:
  - name: report
    label: HTML report
    type: analysis
    description: output/report/index.html, with a working paper for each index.
    owner: &owner {name: The study's analyst}
    depends_on: [ref('publication')]

  - name: bi_tables
    label: Tables for BI tools
    type: dashboard
    description: Every mart, in output/catchrate.duckdb and as output/tables/<mart>.parquet.
    owner: *owner
    depends_on: [ref('publication'), ref('index_values'), ref('index_status'), ref('index_terms')]

  - name: assessment_exports
    label: Assessment inputs
    type: application
    description: output/exports, for Stock Synthesis, JABBA, SPiCT and Excel.
    owner: *owner
    depends_on: [ref('publication'), ref('index_values')]
