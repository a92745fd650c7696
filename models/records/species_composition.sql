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
)

select
    caught.dataset,
    caught.unit_id,
    units.unit_key,
    caught.species,
    caught.amount,
    caught.amount / sum(caught.amount) over (partition by caught.dataset, caught.unit_id) as share
from caught
inner join {{ ref('stg_units') }} as units on caught.dataset = units.dataset and caught.unit_id = units.unit_id
