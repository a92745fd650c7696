with years as (
    select
        index_id,
        min(year) as first_year,
        max(year) as last_year
    from {{ ref('index_values') }}
    group by index_id
)

select
    statuses.index_id,
    statuses.description,
    statuses.origin,
    statuses.dataset,
    statuses.family,
    statuses.time_step,
    statuses.cpue_unit,
    statuses.status,
    statuses.is_simulated,
    years.first_year,
    years.last_year,
    indices.run_id,
    coalesce(
        nullif(array_to_string(fitted.plan ->> '$.species[*]', ', '), ''), fitted.plan ->> '$.catch.definition'
    ) as species,
    fitted.plan ->> 'species_group' as species_group,
    nullif(array_to_string(fitted.plan ->> '$.life_stages[*]', ', '), '') as life_stages,
    coalesce(fitted.plan ->> 'entry', statuses.index_id) as entry,
    nullif(fitted.plan ->> 'for_each_values', '{}') as for_each,
    nullif(array_to_string(fitted.plan ->> '$.for_each_values.*', ', '), '') as for_each_values,
    fitted.dataset_plan ->> 'unit_name' as unit_name,
    fitted.dataset_plan ->> 'catch_unit' as catch_unit,
    fitted.dataset_plan ->> 'effort_unit' as effort_unit
from {{ ref('index_status') }} as statuses
inner join {{ ref('int_all_indices') }} as indices on statuses.index_id = indices.index_id
left join {{ ref('stg_indices') }} as fitted on statuses.index_id = fitted.index_id
left join years on statuses.index_id = years.index_id
order by statuses.index_order
