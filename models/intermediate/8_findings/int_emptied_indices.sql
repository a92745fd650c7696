with funnels as (
    select
        index_id,
        arg_min(rule, step) filter (where n_remaining = 0) as emptied_by,
        arg_max(n_remaining, step) filter (where stage != 'level') as n_before_levels
    from {{ ref('filter_funnel') }}
    group by index_id
)

select
    index_id,
    'no_units_left' as code,
    if(
        n_before_levels > 0,
        'None of its ' || {{ counted_units('n_before_levels') }} || ' is positive',
        'No unit is left after "' || emptied_by || '"'
    ) as headline
from funnels
where emptied_by is not null
