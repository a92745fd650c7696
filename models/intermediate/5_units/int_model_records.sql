{{ config(materialized='replaced_view') }}

-- Units in a level with no catch come too: the fit drops them itself, and also tries the index with them.
select
    units.* exclude (failed_rule, failed_filters, is_unwanted, weight),  -- noqa: RF02
    coalesce(units.weight, 1) as weight
from {{ ref('int_unit_outcomes') }} as units
left join {{ ref('int_index_rules') }} as rules
    on units.index_id = rules.index_id and units.failed_rule = rules.rule_number
where units.failed_rule is null or rules.stage = 'level'
