-- depends_on: {{ ref('loaded_specs') }}
{% set previous_units = source('history', 'previous_units') %}
{% set compared = datasets_in(previous_units) %}

with both_runs as (
    select
        *,
        false as is_current
    from {{ previous_units }}
    union all by name
    select
        *,
        true as is_current
    from {{ ref('dataset_units') }}
    where {{ 'dataset in ' ~ text_list(compared) if compared else 'false' }}
),

keyless as (
    select dataset from {{ ref('stg_indices') }}
    where (dataset_plan ->> 'key') = '[]'
),

-- Without a key, a unit is known only by what it holds. So one that was amended is removed and added.
identified as (
    select
        *,
        unit_key as identity,
        1 as nth
    from both_runs
    anti join keyless on both_runs.dataset = keyless.dataset
    union all
    select
        *,
        hash(year, effort, catch, vessel)::varchar as identity,
        row_number() over (partition by dataset, is_current, year, effort, catch, vessel order by unit_id) as nth
    from both_runs
    semi join keyless on both_runs.dataset = keyless.dataset
),

now as (
    select * from identified
    where is_current
),

previous as (
    select * from identified
    where not is_current
)

select
    now.year,
    previous.year as previous_year,
    now.effort,
    previous.effort as previous_effort,
    now.catch,
    previous.catch as previous_catch,
    coalesce(now.dataset, previous.dataset) as dataset,
    coalesce(now.unit_key, previous.unit_key) as unit_key,
    coalesce(now.vessel, previous.vessel) as vessel,
    case when previous.nth is null then 'added' when now.nth is null then 'removed' else 'changed' end as change
from now
full join previous on now.dataset = previous.dataset and now.identity = previous.identity and now.nth = previous.nth
where
    now.nth is null
    or previous.nth is null
    -- Checksums of other columns, as after an edit to the spec, cannot be compared.
    or if(
        now.checksum_of = previous.checksum_of,
        now.checksum != previous.checksum,
        hash(now.year, now.effort, now.catch) != hash(previous.year, previous.effort, previous.catch)
    )
