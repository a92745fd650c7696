{{ config(materialized='replaced_view') }}

-- Results travel, so the key of a trip whose vessel is known stays in the records.
select index_id
from {{ ref('stg_indices') }}
where min_vessels > 0 or (dataset_plan ->> 'has_vessel_in_key')::boolean
