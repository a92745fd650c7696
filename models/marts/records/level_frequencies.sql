with counts as (
    select
        index_id,
        period,
        'year' as factor,
        year::varchar as level,
        year as level_order,
        count(*) as n_units,
        count(*) filter (where catch > 0) as n_positive
    from {{ ref('int_unit_outcomes') }}
    where failed_rule is null
    group by all
    union all
    select
        index_id,
        period,
        factor,
        level,
        level_order,
        sum(n_units)::bigint as n_units,
        sum(n_positive)::bigint as n_positive
    from {{ ref('factor_coverage') }}
    group by all
)

select
    *,
    100 * n_units / sum(n_units) over (partition by index_id, period, factor) as percent_of_units
from counts
order by
    index_id,
    min(level_order) filter (where factor = 'year') over (partition by index_id, period),
    factor != 'year',
    factor,
    level_order
