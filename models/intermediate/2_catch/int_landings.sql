-- By vessel, for the gate to count.
with allocations as (
    select distinct
        dataset,
        min_vessels,
        {{ comparable("(dataset_plan ->> '$.allocation.among')") }} as among,
        {{ comparable("(dataset_plan ->> '$.allocation.to')") }} as receiving,
        list_transform(dataset_plan ->> '$.allocation.unclassified[*]', lambda name: {{ comparable('name') }}) as names
    from {{ ref('stg_indices') }}
    where (dataset_plan ->> 'allocation') is not null
),

memberships as (
    select
        {{ comparable('species') }} as species,
        list({{ comparable('species_group') }}) as species_groups
    from {{ ref('species_groups') }}
    group by all
),

landings as (
    select
        catch.dataset,
        units.year,
        units.vessel,
        catch.species,
        coalesce({{ repeatable_sum('catch.amount') }} filter (where not catch.is_allocation), 0) as reported,
        coalesce({{ repeatable_sum('catch.amount') }} filter (where catch.is_allocation), 0) as allocated,
        coalesce({{ repeatable_sum('catch.amount') }}, 0) as total
    from {{ ref('int_catch') }} as catch
    inner join {{ ref('stg_units') }} as units on catch.dataset = units.dataset and catch.unit_id = units.unit_id
    where catch.dataset in (select allocations.dataset from allocations)
    group by all
)

select
    landings.*,
    allocations.min_vessels,
    case
        when list_contains(allocations.names, landings.species) then 'unclassified'
        when list_contains(memberships.species_groups, allocations.receiving) then allocations.receiving
        when list_contains(memberships.species_groups, allocations.among) then 'other ' || allocations.among
        else 'other species'
    end as category
from landings
inner join allocations on landings.dataset = allocations.dataset
left join memberships on landings.species = memberships.species
