{{ config(materialized='replaced_view') }}

-- A view, so that its rows are written once, as they are published.
select  -- noqa: ST06
    outcomes.index_id,
    outcomes.unit_id,
    if(revealing.index_id is null, units.unit_key, null) as unit_key,
    outcomes.year,
    outcomes.step,
    if(indices.min_vessels = 0, outcomes.catch, null) as catch,
    if(indices.min_vessels = 0, outcomes.effort, null) as effort,
    rules.stage,
    rules.rule_name as rule,
    outcomes.failed_filters,
    units.source_file,
    units.source_row,
    outcomes.failed_rule is null as is_kept
from {{ ref('int_unit_outcomes') }} as outcomes
inner join {{ ref('stg_indices') }} as indices on outcomes.index_id = indices.index_id
inner join {{ ref('stg_units') }} as units on indices.dataset = units.dataset and outcomes.unit_id = units.unit_id
left join {{ ref('int_revealing_keys') }} as revealing on outcomes.index_id = revealing.index_id
left join {{ ref('int_index_rules') }} as rules
    on outcomes.index_id = rules.index_id and outcomes.failed_rule = rules.rule_number
order by indices.index_order, outcomes.unit_id
