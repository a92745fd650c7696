{{ config(materialized='replaced_view') }}

{{ result_table(ref('index_fits'), 'model_fits') }}
