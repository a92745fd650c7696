with gaps as (
    select
        funnel.*,
        funnel.stage = 'missing'
        and funnel.rule != 'outside the periods'
        and not (funnel.rule = 'missing catch' and blanks.index_id is not null) as is_gap
    from {{ ref('filter_funnel') }} as funnel
    left join {{ ref('int_blank_catches') }} as blanks
        on funnel.index_id = blanks.index_id and blanks.severity = 'warning'
),

shares as (
    select
        index_id,
        sum(n_removed) filter (where is_gap) / min(n_remaining) filter (where stage in ('start', 'filter')) as share,
        arg_max(rule, (n_removed, step)) filter (where is_gap) as commonest
    from gaps
    group by index_id
)

select
    index_id,
    'missing_values' as code,
    printf('%.0f%% of the filtered units lack a value (mostly: %s)', 100 * share, commonest) as headline
from shares
where isfinite(share) and share > threshold('missing_values', 'share')
