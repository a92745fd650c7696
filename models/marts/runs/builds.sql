select
    run_id,
    run_number,
    built_at,
    if(bool_or(status = 'failed'), 'published_with_failures', 'published') as outcome,
    null::varchar as failed_steps
from {{ ref('run_history') }}
group by run_id, run_number, built_at
union
select
    null as run_id,
    null as run_number,
    started_at as built_at,
    'not_published' as outcome,
    failed_steps
from {{ source('history', 'history_failures') }}
order by built_at, run_number
