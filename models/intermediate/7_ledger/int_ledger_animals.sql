{{ config(materialized='replaced_view') }}

-- An animal leaves with its unit. Those of the units that stay may still leave on their own account.
with animals as (
    select
        *,
        'length' as kind
    from {{ ref('int_index_animals') }}
    union all by name
    select
        *,
        'age' as kind
    from {{ ref('int_index_ages') }}
)

select
    animals.index_id,
    animals.unit_id,
    animals.kind,
    animals.length,
    animals.n_animals,
    units.year,
    units.vessel,
    case
        when units.unit_id is null then 'no unit'
        when units.failed_rule is not null then units.failed_rule::varchar
        when animals.kind = 'length' and animals.length is null then 'missing length'
        when animals.is_stage_unknown then 'stage not known'
        when not animals.is_in_stages then 'other stages'
        else 'used'
    end as entry,
    case entry
        when 'no unit' then (indices.dataset_plan ->> '$.spec.units.where') is null
        when 'missing length' then indices.counts_life_stages and not indices.raises_to_catch
        when 'stage not known' then true
        else units.is_loss
    end as is_loss
from animals
inner join {{ ref('stg_indices') }} as indices on animals.index_id = indices.index_id
left join {{ ref('int_ledger_units') }} as units
    on animals.index_id = units.index_id and animals.unit_id = units.unit_id
where animals.n_animals > 0
