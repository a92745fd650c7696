{# For each index, the rows of a table of animals that are of its species, and whether each is in its stages. #}
{% macro index_animals(rows, role, indices, index_species, life_stages) -%}
with targets as (
    select index_id, dataset, species from {{ index_species }} where purpose = 'target'
),

-- A table with no species column is of the index's species, and a composition needs none named if there is one.
takes_every_row as (
    select
        indices.index_id,
        indices.dataset,
        min(targets.species) as species
    from {{ indices }} as indices
    left join targets on indices.index_id = targets.index_id
    where
        (indices.dataset_plan ->> '$.{{ role }}.species') is null
        or (targets.species is null and (indices.plan ->> 'composition') is not null)
    group by all
),

animals as (
    select targets.index_id, recorded.unit_id, recorded.species, length, length_mm, age, sex, n_animals
    from {{ rows }} as recorded
    inner join targets on recorded.dataset = targets.dataset and recorded.species = targets.species
    union all
    select
        takes_every_row.index_id, recorded.unit_id, coalesce(recorded.species, takes_every_row.species),
        length, length_mm, age, sex, n_animals
    from {{ rows }} as recorded
    inner join takes_every_row on recorded.dataset = takes_every_row.dataset
),

chosen_stages as (
    select
        index_id,
        unnest(plan ->> '$.life_stages[*]') as stage
    from {{ indices }}
),

length_ranges as (
    select
        chosen_stages.index_id,
        {{ comparable('stages.species') }} as species,
        unnest(if(lower(stages.sex) = 'any', ['male', 'female'], [lower(stages.sex)])) as sex,
        coalesce(stages.at_least_mm, 0) as at_least_mm,
        coalesce(stages.below_mm, 'inf') as below_mm
    from chosen_stages
    inner join {{ life_stages }} as stages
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
    staged.index_id is null or coalesce(
        list_has_all(sexes_in_stages.sexes, if(animals.sex is null, ['male', 'female'], [animals.sex])), false
    ) as is_in_stages,
    not is_in_stages and (
        animals.length is null or (animals.sex is null and sexes_in_stages.sexes is not null)
    ) as is_stage_unknown
from animals
left join (select distinct index_id from chosen_stages) as staged on animals.index_id = staged.index_id
left join sexes_in_stages
    on
        animals.index_id = sexes_in_stages.index_id
        and animals.species = sexes_in_stages.species
        and animals.length_mm = sexes_in_stages.length_mm
{%- endmacro %}
