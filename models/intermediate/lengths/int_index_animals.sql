with animals as (
    select
        wanted.index_id,
        lengths.unit_id,
        lengths.species,
        lengths.length,
        lengths.length_mm,
        lengths.sex,
        lengths.n_animals
    from {{ ref('stg_lengths') }} as lengths
    inner join {{ ref('int_index_species') }} as wanted
        on lengths.dataset = wanted.dataset and lengths.species = wanted.species and wanted.purpose = 'target'
),

chosen_stages as (
    select
        index_id,
        unnest(plan ->> '$.life_stages[*]') as stage
    from {{ ref('stg_indices') }}
),

length_ranges as (
    select
        chosen_stages.index_id,
        {{ comparable('stages.species') }} as species,
        unnest(if(lower(stages.sex) = 'any', ['male', 'female'], [lower(stages.sex)])) as sex,
        coalesce(stages.at_least_mm, 0) as at_least_mm,
        coalesce(stages.below_mm, 'inf') as below_mm
    from chosen_stages
    inner join {{ ref('life_stages') }} as stages
        on {{ comparable('chosen_stages.stage') }} = {{ comparable('stages.stage') }}
),

sexes_in_stages as (
    select
        sizes.index_id,
        sizes.species,
        sizes.length_mm,
        list(distinct length_ranges.sex) as sexes
    from (select distinct
        index_id,
        species,
        length_mm
    from animals) as sizes
    inner join length_ranges
        on
            sizes.index_id = length_ranges.index_id
            and sizes.species = length_ranges.species
            and sizes.length_mm >= length_ranges.at_least_mm
            and sizes.length_mm < length_ranges.below_mm
    group by all
)

-- An unsexed animal counts only where it would count as either sex.
select
    animals.*,
    animals.index_id not in (select chosen_stages.index_id from chosen_stages)
    or coalesce(
        list_has_all(sexes_in_stages.sexes, if(animals.sex is null, ['male', 'female'], [animals.sex])), false
    ) as is_in_stages
from animals
left join sexes_in_stages
    on
        animals.index_id = sexes_in_stages.index_id
        and animals.species = sexes_in_stages.species
        and animals.length_mm = sexes_in_stages.length_mm
