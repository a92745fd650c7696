{{ config(materialized='replaced_view') }}

with tactics as (
    {{ result_table(ref('targeting_fits'), 'targeting') }}
)

select  -- noqa: ST06
    units.* exclude (failed_rule, factor_1),  -- noqa: RF02
    coalesce(tactics.cluster::varchar, units.factor_1) as factor_1,
    tactics.scores,
    coalesce(units.failed_rule, case when kept.unit_id is null then rules.rule_number end) as failed_rule
from {{ ref('int_index_units') }} as units
left join {{ ref('int_index_rules') }} as rules on units.index_id = rules.index_id and rules.stage = 'subset'
left join {{ ref('int_subset_units') }} as kept on units.index_id = kept.index_id and units.unit_id = kept.unit_id
left join tactics on units.index_id = tactics.index_id and units.unit_id = tactics.unit_id
