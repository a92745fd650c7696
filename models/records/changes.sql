-- depends_on: {{ ref('loaded_specs') }}
{% set previous_units = source('history', 'previous_units') %}
{% set signature = 'hash(dataset, unit_key, checksum, checksum_of)' %}
{% set compared = datasets_in(previous_units) %}

with keyless as (
    select dataset from {{ ref('stg_indices') }}
    where (dataset_plan ->> 'key') = '[]'
),

current_run as materialized (
    select * from {{ ref('dataset_units') }}
    where {{ 'dataset in ' ~ text_list(compared) if compared else 'false' }}
),

-- Nearly all units are as they were, and numbers are quicker to match than keys.
both_runs as (
    {% for these, those in ((previous_units, 'current_run'), ('current_run', previous_units)) %}
        select
            *,
            {{ loop.last }} as is_current
        from {{ these }}
        where
            dataset in (select keyless.dataset from keyless)
            or {{ signature }} not in (select {{ signature }} from {{ those }})  -- noqa: RF02
        {{ 'union all by name' if loop.first }}
    {% endfor %}
),

-- Without a key, a unit is known only by its year, effort, catch and vessel. One with others is removed and added.
identified as (
    select
        *,
        unit_key as identity,
        1 as nth
    from both_runs
    where dataset not in (select keyless.dataset from keyless)
    union all
    select
        *,
        hash(year, effort, catch, vessel)::varchar as identity,
        row_number() over (partition by dataset, is_current, year, effort, catch, vessel order by checksum) as nth
    from both_runs
    where dataset in (select keyless.dataset from keyless)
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
