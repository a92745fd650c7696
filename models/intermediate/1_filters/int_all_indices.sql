{{ config(materialized='replaced_view') }}

-- Every index, whether it is fitted to records, given or combined.
with indices as (
    select
        index_id,
        index_order,
        is_simulated,
        time_step,
        'fitted' as origin,
        plan
    from {{ ref('stg_indices') }}
    union all
    select
        name as index_id,
        position as index_order,
        (plan::json ->> 'is_simulated')::boolean as is_simulated,
        plan::json ->> '$.spec.time_step' as time_step,
        if((plan::json ->> 'given') is null, 'combined', 'given') as origin,
        plan::json -> 'spec' as plan
    from {{ ref('loaded_specs') }}
    where kind = 'series'
)

select
    indices.*,
    this_run.plan::json ->> 'run_id' as run_id
from indices
inner join {{ ref('loaded_specs') }} as this_run on this_run.kind = 'run'
