with this_run as (
    select
        plan::json ->> 'run_id' as run_id,
        (plan::json ->> 'run_number')::integer as run_number,
        (plan::json ->> 'built_at')::timestamp as built_at,
        plan::json ->> 'versions' as versions
    from {{ ref('loaded_specs') }}
    where kind = 'run'
)

select
    this_run.*,
    statuses.index_id,
    statuses.status,
    statuses.message,
    specs.spec,
    specs.inputs
from this_run
cross join {{ ref('int_index_status') }} as statuses
inner join {{ ref('loaded_specs') }} as specs on statuses.index_id = specs.name and specs.kind != 'datasets'
