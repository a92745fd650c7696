-- The measured and the aged animals of those units. Lengths are in the unit of the lengths table.
{% set cell = ['index_id', 'kind', 'year', 'step'] %}

with animals as (
    select
        * exclude (age),
        'length' as kind
    from {{ ref('int_index_animals') }}
    where length is not null
    union all by name
    select
        *,
        'age' as kind
    from {{ ref('int_index_ages') }}
),

counted as (
    select
        animals.index_id,
        animals.kind,
        animals.unit_id,
        units.year,
        units.step,
        units.vessel,
        indices.min_vessels,
        animals.species,
        coalesce(animals.sex, 'unsexed') as sex,
        round(animals.length_mm / (indices.dataset_plan ->> '$.lengths.millimetres')::double, 6) as length,
        floor(animals.age)::integer as age,
        (indices.plan ->> 'species') = '[]' and (indices.plan ->> 'species_group') is null as names_no_species,
        sum(animals.n_animals::decimal(24, 9))::double as n_animals
    from animals
    inner join {{ ref('stg_indices') }} as indices on animals.index_id = indices.index_id
    inner join {{ ref('int_composition_units') }} as units
        on animals.index_id = units.index_id and animals.unit_id = units.unit_id
    where
        animals.is_in_stages
        and animals.n_animals > 0
        -- A key has no use for an aged animal with no length.
        and (animals.length is not null or (indices.plan ->> '$.composition.ages.method') = 'direct')
    group by all
),

checked as (
    select * exclude (species, names_no_species)
    from counted
    qualify
        if(
            names_no_species and min(species) over (partition by index_id) != max(species) over (partition by index_id),
            error('Index ' || index_id || ': its animals are of several species. Name its own under `species`.'),
            true
        )
),

withheld as ({{ withheld_cells('counted', cell) }})

select
    checked.* exclude (vessel, min_vessels),  -- noqa: RF02
    withheld.index_id is not null as is_withheld
from checked
left join withheld on {{ same_cell('checked', 'withheld', cell) }}
