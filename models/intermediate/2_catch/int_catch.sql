{{ config(materialized='replaced_view') }}

-- Double entry: whatever a species gains, the unclassified name loses, so every unit's total is conserved.
select
    dataset,
    unit_id,
    species,
    amount,
    false as is_allocation
from {{ ref('stg_catch') }}
where unit_id is not null
union all
select
    dataset,
    unit_id,
    unnest([species, reported_as]) as species,
    unnest([amount, -amount]) as amount,
    true as is_allocation
from {{ ref('int_allocated_catch') }}
