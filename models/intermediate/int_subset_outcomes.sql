{{ config(materialized='replaced_view') }}

select
    units.* exclude (failed_rule),
    coalesce(units.failed_rule, case when kept.unit_id is null then rules.rule_number end) as failed_rule
from {{ ref('int_index_units') }} as units
left join {{ ref('int_index_rules') }} as rules on units.index_id = rules.index_id and rules.stage = 'subset'
left join {{ ref('int_subset_units') }} as kept on units.index_id = kept.index_id and units.unit_id = kept.unit_id
