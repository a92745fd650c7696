{{ config(materialized='replaced_view') }}

select
    index_units.index_id,
    units.dataset,
    units.unit_key,
    index_units.own_catch as catch,
    index_units.weight,
    units.source_file,
    units.source_row
from {{ ref('int_index_units') }} as index_units
inner join {{ ref('stg_indices') }} as indices on index_units.index_id = indices.index_id
inner join {{ ref('stg_units') }} as units on indices.dataset = units.dataset and index_units.unit_id = units.unit_id
where index_units.own_catch is not null or index_units.weight is not null
