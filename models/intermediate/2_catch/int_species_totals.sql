with totals as (
    select
        wanted.index_id,
        wanted.purpose,
        catch.unit_id,
        count(catch.amount) = count(*) as is_known,
        {{ repeatable_sum('catch.amount') }} as amount,
        max(catch.amount) as largest_amount
    from {{ ref('int_catch') }} as catch
    inner join {{ ref('int_index_species') }} as wanted
        on catch.dataset = wanted.dataset and catch.species = wanted.species
    group by all
)

-- Landings that were allocated away in full leave only rounding behind, which is not a catch.
select
    index_id,
    purpose,
    unit_id,
    case when is_known then if(abs(amount) > 1e-12 * largest_amount, amount, 0) end as amount
from totals
