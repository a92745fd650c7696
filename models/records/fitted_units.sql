{{ config(materialized='replaced_view') }}

select
    binned.* exclude (failed_rule, failed_filters, is_year_unwanted, is_unwanted, own_catch, survey),  -- noqa: RF02
    outcomes.scores,
    first_levels.value as cluster,
    units.unit_key,
    binned.catch / binned.effort as cpue
from {{ ref('int_index_units') }} as binned
inner join {{ ref('int_unit_outcomes') }} as outcomes
    on binned.index_id = outcomes.index_id and binned.unit_id = outcomes.unit_id
inner join {{ ref('stg_indices') }} as indices on binned.index_id = indices.index_id
inner join {{ ref('stg_units') }} as units on indices.dataset = units.dataset and binned.unit_id = units.unit_id
left join {{ ref('int_factor_levels') }} as first_levels
    on
        outcomes.index_id = first_levels.index_id
        and outcomes.period = first_levels.period
        and outcomes.factor_1 = first_levels.level_order
        and first_levels.factor = 'targeting'
where outcomes.failed_rule is null
