with usual as (
    select
        index_id,
        year,
        {{ exact_sum('effort') }} / count(*) as effort
    from {{ ref('int_ledger_units') }}
    where effort > 0
    group by all
),

-- A rate is the catch at the year's mean effort, which also stands in for an effort that is not known.
rated as (
    select
        units.*,
        case
            when units.catch < 0 or (units.catch = 0 and units.effort <= 0) then null
            when units.effort > 0 then units.catch * usual.effort / units.effort
            else units.catch
        end as rate
    from {{ ref('int_ledger_units') }} as units
    left join usual on units.index_id = usual.index_id and units.year = usual.year
)

select
    index_id,
    year,
    step,
    vessel,
    failed_rule,
    is_year_unwanted,
    is_loss,
    count(catch) as n_with_catch,
    {{ amounts_of_units() }},
    {{ rate_sums('rate') }}
from rated
group by index_id, year, step, vessel, failed_rule, is_year_unwanted, is_loss
