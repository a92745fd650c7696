with animals as (
    select
        animals.index_id,
        units.year,
        units.vessel,
        indices.min_vessels,
        animals.length,
        animals.n_animals,
        coalesce(animals.sex, 'unsexed') as sex
    from {{ ref('int_index_animals') }} as animals
    inner join {{ ref('stg_indices') }} as indices on animals.index_id = indices.index_id
    inner join {{ ref('int_index_units') }} as units
        on animals.index_id = units.index_id and animals.unit_id = units.unit_id
    where animals.is_in_stages and units.failed_filters is null and units.year is not null
),

measured as (
    select * from animals
    where length is not null and n_animals > 0
),

withheld as (
    {{ withheld_cells('measured', ['index_id', 'year']) }}
    union
    {{ withheld_cells('animals', ['index_id', 'year']) }}
)

select
    animals.* exclude (vessel, min_vessels),  -- noqa: RF02
    withheld.index_id is not null as is_withheld
from animals
left join withheld on animals.index_id = withheld.index_id and animals.year = withheld.year
