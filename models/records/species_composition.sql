{{ config(materialized='replaced_view') }}

with amounts as (
    select
        dataset,
        unit_id,
        species,
        case when count(amount) = count(*) then sum(amount) end as amount,
        max(amount) as largest_amount
    from {{ ref('int_catch') }}
    where species is not null
    group by all
),

-- Landings that were allocated away in full leave only rounding behind.
caught as (
    select * from amounts
    where (amount > 1e-12 * largest_amount) is not false
),

-- Lists, and no join back to `caught`, so that a condition on the units reaches the scan of the catch.
by_unit as (
    select
        dataset,
        unit_id,
        list(species) as species,
        list(amount) as amounts,
        sum(amount) as total
    from caught
    group by all
)

select
    by_unit.dataset,
    by_unit.unit_id,
    units.unit_key,
    unnest(by_unit.species) as species,
    unnest(by_unit.amounts) as amount,
    unnest(by_unit.amounts) / by_unit.total as share
from by_unit
inner join {{ ref('stg_units') }} as units on by_unit.dataset = units.dataset and by_unit.unit_id = units.unit_id
