with checks as (
    select
        index_id,
        dataset,
        plan ->> '$.trip_limit.species_group' as species_group,
        (plan ->> '$.trip_limit.share')::double as share
    from {{ ref('stg_indices') }}
    where (plan ->> 'trip_limit') is not null
),

landings as (
    select
        checks.index_id,
        units.unit_id,
        coalesce({{ repeatable_sum('catch.amount') }} filter (where limited.species is not null), 0)
        / {{ repeatable_sum('catch.amount') }} as share
    from checks
    inner join {{ ref('int_unit_outcomes') }} as units on checks.index_id = units.index_id and units.failed_rule is null
    left join {{ ref('int_catch') }} as catch on checks.dataset = catch.dataset and units.unit_id = catch.unit_id
    left join {{ ref('int_index_species') }} as limited
        on checks.index_id = limited.index_id and catch.species = limited.species and limited.purpose = 'trip_limit'
    group by all
)

select
    checks.index_id,
    checks.species_group,
    checks.share,
    count(*) as n_units,
    count(*) filter (where landings.share < checks.share) as n_below_share,
    100 * count(*) filter (where landings.share < checks.share) / count(*) as percent_below_share
from checks
inner join landings on checks.index_id = landings.index_id
group by all
order by all
