{{ config(materialized='replaced_view') }}

select
    animals.index_id,
    units.year,
    animals.length,
    animals.n_animals,
    coalesce(animals.sex, 'unsexed') as sex
from {{ ref('int_index_animals') }} as animals
inner join {{ ref('int_index_units') }} as units
    on animals.index_id = units.index_id and animals.unit_id = units.unit_id
where animals.is_in_stages and units.failed_filters is null and units.year is not null
