-- depends_on: {{ ref('input_checks') }}
with amounts as (
    select
        others.index_id,
        others.unit_id,
        others.species,
        coalesce(sum(others.amount), 0) as amount
    from {{ ref('int_other_catches') }} as others
    inner join {{ ref('stg_indices') }} as indices
        on others.index_id = indices.index_id and indices.targeting_occurrence is not null
    semi join {{ ref('int_index_units') }} as units
        on others.index_id = units.index_id and others.unit_id = units.unit_id and units.failed_rule is null
    group by all
),

least_counts as (
    select
        units.index_id,
        count(*) * any_value(indices.targeting_occurrence) as n_units
    from {{ ref('int_index_units') }} as units
    inner join {{ ref('stg_indices') }} as indices
        on units.index_id = indices.index_id and indices.targeting_occurrence is not null
    where units.failed_rule is null
    group by all
),

common_species as (
    select
        amounts.index_id,
        amounts.species,
        (row_number() over (partition by amounts.index_id order by amounts.species))::integer as species_number
    from amounts
    inner join least_counts on amounts.index_id = least_counts.index_id
    group by amounts.index_id, amounts.species
    having count(*) >= any_value(least_counts.n_units) - 1e-9
),

totals as (
    select
        amounts.index_id,
        amounts.unit_id,
        sum(amounts.amount) as amount
    from amounts
    semi join common_species on amounts.index_id = common_species.index_id and amounts.species = common_species.species
    group by all
)

-- Rounded, because the last digits of a sum depend on its order.
select
    amounts.index_id,
    amounts.unit_id,
    amounts.species,
    common_species.species_number,
    coalesce(round(sqrt(amounts.amount / totals.amount), 10), 0) as root_share
from amounts
inner join common_species on amounts.index_id = common_species.index_id and amounts.species = common_species.species
inner join totals on amounts.index_id = totals.index_id and amounts.unit_id = totals.unit_id
