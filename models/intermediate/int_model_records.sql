{{ config(materialized='replaced_view') }}

with kept as not materialized (
    select * exclude (failed_rule, failed_filters)
    from {{ ref('int_unit_outcomes') }}
    where failed_rule is null
),

-- A survey's area is shared among its units.
weighted as (
    select
        index_id,
        period,
        unit_id,
        weight / if(survey is null, 1, count(*) over (partition by index_id, period, survey)) as weight
    from kept
    where weight is not null
),

mean_weights as (
    select
        index_id,
        period,
        {{ repeatable_sum('weight') }} / count(*) as mean_weight
    from weighted
    group by all
)

select
    kept.* exclude (weight),
    coalesce(weighted.weight / mean_weights.mean_weight, 1) as weight
from kept
left join weighted on kept.index_id = weighted.index_id and kept.unit_id = weighted.unit_id
left join mean_weights on kept.index_id = mean_weights.index_id and kept.period = mean_weights.period
