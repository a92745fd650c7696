with group_uses as (
    select
        index_id,
        unnest(['target', 'subset', 'trip_limit']) as purpose,
        unnest(plan ->> ['$.species_group', '$.subset.species_group', '$.trip_limit.species_group']) as species_group
    from {{ ref('stg_indices') }}
),

named as (
    select
        index_id,
        'target' as purpose,
        unnest(plan ->> '$.species[*]') as species
    from {{ ref('stg_indices') }}
    union all
    select
        group_uses.index_id,
        group_uses.purpose,
        members.species
    from group_uses
    inner join {{ ref('species_groups') }} as members
        on {{ comparable('group_uses.species_group') }} = {{ comparable('members.species_group') }}
)

select distinct
    named.index_id,
    indices.dataset,
    named.purpose,
    {{ comparable('named.species') }} as species
from named
inner join {{ ref('stg_indices') }} as indices on named.index_id = indices.index_id
