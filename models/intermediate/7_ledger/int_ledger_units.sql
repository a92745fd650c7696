{{ config(materialized='replaced_view') }}

-- A unit is lost when it leaves for a blank, and no filter would have taken it anyway.
select
    units.index_id,
    units.unit_id,
    units.year,
    units.step,
    units.vessel,
    units.effort,
    units.catch,
    units.failed_rule,
    units.is_year_unwanted,
    coalesce(
        not units.is_unwanted
        and (
            rules.stage in ('filter', 'missing')
            or (rules.stage = 'subset' and indices.subset_method != 'stephens_maccall' and units.vessel is null)
        ),
        false
    ) as is_loss
from {{ ref('int_unit_outcomes') }} as units
inner join {{ ref('stg_indices') }} as indices on units.index_id = indices.index_id
left join {{ ref('int_index_rules') }} as rules
    on units.index_id = rules.index_id and units.failed_rule = rules.rule_number
