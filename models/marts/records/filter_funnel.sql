with outcomes as (
    select
        index_id,
        failed_rule,
        sum(n_units) as n_units,
        sum(n_positive) as n_positive
    from {{ ref('int_unit_ledger') }}
    group by all
),

steps as (
    select
        index_id,
        0 as step,
        'start' as stage,
        'all units' as rule,
        null as requirement
    from {{ ref('stg_indices') }}
    union all
    select
        index_id,
        rule_number as step,
        stage,
        rule_name as rule,
        requirement
    from {{ ref('int_index_rules') }}
)

select
    steps.*,
    sum(if(outcomes.failed_rule = steps.step, outcomes.n_units, 0))::bigint as n_removed,
    sum(if(outcomes.failed_rule <= steps.step, 0, outcomes.n_units))::bigint as n_remaining,
    sum(if(outcomes.failed_rule <= steps.step, 0, outcomes.n_positive))::bigint as n_positive_remaining,
    100 * sum(if(outcomes.failed_rule <= steps.step, 0, outcomes.n_units)) / sum(outcomes.n_units) as percent_remaining
from steps
inner join outcomes on steps.index_id = outcomes.index_id
group by all
order by steps.index_id, steps.step
