with allocations as (
    select distinct
        dataset,
        {{ comparable("(dataset_plan ->> '$.allocation.among')") }} as among,
        {{ comparable("(dataset_plan ->> '$.allocation.to')") }} as receiving,
        list_transform(dataset_plan ->> '$.allocation.unclassified[*]', lambda name: {{ comparable('name') }}) as names
    from {{ ref('stg_indices') }}
),

memberships as (
    select
        {{ comparable('species') }} as species,
        list({{ comparable('species_group') }}) as species_groups
    from {{ ref('species_groups') }}
    group by all
)

select
    landings.dataset,
    landings.year,
    case
        when list_contains(allocations.names, landings.species) then 'unclassified'
        when list_contains(memberships.species_groups, allocations.receiving) then allocations.receiving
        when list_contains(memberships.species_groups, allocations.among) then 'other ' || allocations.among
        else 'other species'
    end as category,
    {{ repeatable_sum('landings.reported') }} as reported,
    {{ repeatable_sum('landings.allocated') }} as allocated,
    {{ repeatable_sum('landings.total') }} as total
from {{ ref('landings_by_species') }} as landings
inner join allocations on landings.dataset = allocations.dataset
left join memberships on landings.species = memberships.species
group by all
order by all
