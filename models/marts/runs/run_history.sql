with runs as (
    select * from {{ source('history', 'history_indices') }}
    union all by name
    select * from {{ ref('int_run_indices') }}
)

select
    run_id,
    run_number,
    built_at,
    index_id,
    status,
    inputs,
    versions,
    coalesce(spec::json ->> '$.index.time_step', 'year') as time_step,
    sha256(spec) as spec_checksum,
    run_number = max(run_number) over () as is_current
from runs
order by run_number, index_id
