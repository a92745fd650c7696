with named as (
    select
        dataset,
        'indices.' || index_id as spec_key,
        'species' as kind,
        unnest(plan ->> '$.species[*]') as name
    from {{ ref('stg_indices') }}
    where (dataset_plan ->> 'catch') is not null or (dataset_plan ->> '$.lengths.species') is not null
    union all
    select
        dataset,
        'indices.' || index_id as spec_key,
        'species group' as kind,
        unnest(plan ->> ['$.species_group', '$.subset.species_group', '$.trip_limit.species_group']) as name
    from {{ ref('stg_indices') }}
    union all
    select
        index_id as dataset,
        'indices.' || index_id as spec_key,
        'life stage' as kind,
        unnest(plan ->> '$.life_stages[*]') as name
    from {{ ref('stg_indices') }}
    union all
    select
        '' as dataset,
        'indices.' || index_id as spec_key,
        'closed season' as kind,
        closed_season_group as name
    from {{ ref('int_index_rules') }}
    union all
    select
        dataset,
        'datasets.' || dataset || '.allocation' as spec_key,
        unnest(['species group', 'species group', 'group with species shares']) as kind,
        unnest(dataset_plan ->> ['$.allocation.among', '$.allocation.to', '$.allocation.to']) as name
    from {{ ref('stg_indices') }}
    union all
    select
        dataset,
        'datasets.' || dataset || '.allocation' as spec_key,
        'species' as kind,
        unnest(dataset_plan ->> '$.allocation.unclassified[*]') as name
    from {{ ref('stg_indices') }}
),

recorded_species as (
    select distinct
        dataset,
        species
    from {{ ref('int_catch') }}
    union
    select distinct
        dataset,
        species
    from {{ ref('stg_lengths') }}
),

-- A name is known within a scope: a dataset, an index (for life stages), or everywhere.
known as (
    select
        dataset,
        'species' as kind,
        species as name
    from recorded_species
    union
    select
        recorded_species.dataset,
        'species group' as kind,
        {{ comparable('members.species_group') }} as name
    from {{ ref('species_groups') }} as members
    inner join recorded_species on {{ comparable('members.species') }} = recorded_species.species
    union
    select
        wanted.index_id as dataset,
        'life stage' as kind,
        {{ comparable('stages.stage') }} as name
    from {{ ref('life_stages') }} as stages
    inner join {{ ref('int_index_species') }} as wanted
        on {{ comparable('stages.species') }} = wanted.species and wanted.purpose = 'target'
    group by all
    having
        count(distinct wanted.species) = (
            select count(*) from {{ ref('int_index_species') }} as targets
            where targets.index_id = wanted.index_id and targets.purpose = 'target'
        )
    union
    select
        '' as dataset,
        'closed season' as kind,
        species_group as name
    from {{ ref('stg_closed_seasons') }}
    union
    select
        '' as dataset,
        'group with species shares' as kind,
        {{ comparable('species_group') }} as name
    from {{ ref('species_shares') }}
    where share > 0
)

select
    named.spec_key,
    named.kind,
    named.name,
    coalesce(bool_or(known.name = {{ comparable('named.name') }}), false) as is_known,
    arg_max(known.name, jaro_winkler_similarity(known.name, lower(named.name))) as nearest_known_name,
    min(known.name) filter (
        where
        known.name != {{ comparable('named.name') }}
        and {{ letters_of('known.name') }} = {{ letters_of('named.name') }}
    ) as other_spelling
from named
left join known on named.kind = known.kind and known.dataset in (named.dataset, '')
where named.name is not null
group by all
