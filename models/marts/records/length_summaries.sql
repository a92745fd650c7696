-- The row of all years is of the published years alone, so that it cannot give the others away.
with units as (
    select
        units.index_id,
        units.year,
        units.vessel,
        units.catch,
        indices.min_vessels,
        indices.dataset_plan ->> '$.lengths.unit' as length_unit
    from {{ ref('int_index_units') }} as units
    inner join {{ ref('stg_indices') }} as indices on units.index_id = indices.index_id
    where
        units.failed_filters is null
        and units.year is not null
        and units.index_id in (select animals.index_id from {{ ref('int_index_animals') }} as animals)
),

withheld as (
    {{ withheld_cells('units', ['index_id', 'year']) }}
    union
    select
        index_id,
        year
    from {{ ref('int_measured_animals') }}
    where is_withheld
),

sampled as (
    select
        units.index_id,
        units.year,
        units.length_unit,
        count(*) as n_units,
        {{ repeatable_sum('units.catch') }} filter (where withheld.year is null) as total_catch,
        count(withheld.year) = count(*) as is_withheld
    from units
    left join withheld on units.index_id = withheld.index_id and units.year = withheld.year
    group by grouping sets ((units.index_id, units.length_unit, units.year), (units.index_id, units.length_unit))
),

moments as (
    select
        index_id,
        year,
        sum(n_animals) as n_recorded,
        sum(n_animals) filter (where length is not null) as n_measured,
        min(length) as min_length,
        max(length) as max_length,
        {{ repeatable_sum('n_animals * length') }} as total,
        {{ repeatable_sum('n_animals * length ^ 2') }} as total_of_squares
    from {{ ref('int_measured_animals') }}
    where n_animals > 0 and not is_withheld
    group by grouping sets ((index_id, year), (index_id))
)

select
    sampled.*,
    moments.min_length,
    moments.max_length,
    if(sampled.is_withheld, null, coalesce(moments.n_recorded, 0)) as n_recorded,
    if(sampled.is_withheld, null, coalesce(moments.n_measured, 0)) as n_measured,
    moments.total / moments.n_measured as mean_length,
    case
        when moments.n_measured > 1
            then sqrt(
                greatest(moments.total_of_squares - moments.total ^ 2 / moments.n_measured, 0)
                / (moments.n_measured - 1)
            )
    end as sd_length
from sampled
left join moments on sampled.index_id = moments.index_id and sampled.year is not distinct from moments.year
order by sampled.index_id, sampled.year
