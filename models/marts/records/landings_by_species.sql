select
    catch.dataset,
    units.year,
    catch.species,
    coalesce({{ repeatable_sum('catch.amount') }} filter (where not catch.is_allocation), 0) as reported,
    coalesce({{ repeatable_sum('catch.amount') }} filter (where catch.is_allocation), 0) as allocated,
    coalesce({{ repeatable_sum('catch.amount') }}, 0) as total,
    count(distinct units.vessel) as n_vessels
from {{ ref('int_catch') }} as catch
inner join {{ ref('stg_units') }} as units on catch.dataset = units.dataset and catch.unit_id = units.unit_id
where
    catch.dataset in (
        select indices.dataset from {{ ref('stg_indices') }} as indices
        where (indices.dataset_plan ->> 'allocation') is not null
    )
group by all
order by all
