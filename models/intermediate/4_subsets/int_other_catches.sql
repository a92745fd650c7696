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
    units.index_id,
    units.unit_id,
    catch.species,
    catch.amount
from {{ ref('int_index_units') }} as units
inner join {{ ref('stg_indices') }} as indices
    on
        units.index_id = indices.index_id
        and (indices.subset_method = 'stephens_maccall' or indices.targeting_occurrence is not null)
inner join {{ ref('stg_catch') }} as catch on indices.dataset = catch.dataset and units.unit_id = catch.unit_id
anti join not_predictors on units.index_id = not_predictors.index_id and catch.species = not_predictors.species
where units.failed_rule is null and catch.species is not null and catch.is_present
