{{ config(materialized='replaced_view') }}

-- Where the target receives allocated landings, the unclassified name would only predict itself.
with not_predictors as (
    select
        index_id,
        species
    from {{ ref('int_index_species') }}
    where purpose = 'target'
    union
    select
        wanted.index_id,
        allocated.reported_as as species
    from {{ ref('int_allocated_catch') }} as allocated
    inner join {{ ref('int_index_species') }} as wanted
        on allocated.dataset = wanted.dataset and allocated.species = wanted.species and wanted.purpose = 'target'
)

select
    indices.index_id,
    catch.unit_id,
    catch.species,
    catch.amount
from {{ ref('stg_indices') }} as indices
inner join {{ ref('stg_catch') }} as catch on indices.dataset = catch.dataset
anti join not_predictors on indices.index_id = not_predictors.index_id and catch.species = not_predictors.species
where
    (indices.subset_method = 'stephens_maccall' or indices.targeting_occurrence is not null)
    and catch.unit_id is not null and catch.species is not null and catch.is_present
