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

totals as (
    select
        dataset,
        unit_id,
        sum(amount) as amount
    from caught
    group by all
)

select
    caught.dataset,
    caught.unit_id,
    units.unit_key,
    caught.species,
    caught.amount,
    caught.amount / totals.amount as share
from totals
inner join {{ ref('stg_units') }} as units on totals.dataset = units.dataset and totals.unit_id = units.unit_id
inner join caught on totals.dataset = caught.dataset and totals.unit_id = caught.unit_id
