{% set cell = ['index_id', 'year', 'latitude', 'longitude'] %}

with placed as (
    select
        outcomes.index_id,
        outcomes.year,
        outcomes.catch,
        outcomes.effort,
        outcomes.vessel,
        coalesce(units.latitude, units.guessed_latitude) as y,
        coalesce(units.longitude, units.guessed_longitude) as x
    from {{ ref('int_unit_outcomes') }} as outcomes
    inner join {{ ref('stg_indices') }} as indices on outcomes.index_id = indices.index_id
    inner join {{ ref('stg_units') }} as units on indices.dataset = units.dataset and outcomes.unit_id = units.unit_id
    where
        outcomes.failed_rule is null
        and coalesce(units.latitude, units.guessed_latitude) between -90 and 90
        and coalesce(units.longitude, units.guessed_longitude) between -180 and 360
),

extents as (
    select
        index_id,
        greatest(
            quantile_disc(y, 0.99) - quantile_disc(y, 0.01),
            -- A fishery across the 180th meridian, or across Greenwich, is in one piece in just one of these.
            least(
                quantile_disc((x + 180) % 360, 0.99) - quantile_disc((x + 180) % 360, 0.01),
                quantile_disc((x + 360) % 360, 0.99) - quantile_disc((x + 360) % 360, 0.01)
            )
        ) as degrees
    from placed
    group by index_id
),

-- Confidential cells are coarser, so that more of them hold enough vessels to be shown.
grids as (
    select
        extents.index_id,
        -- A place says more than a year does, so a fishery with no vessel to count has no map.
        greatest(indices.min_vessels, indices.is_confidential::integer) as min_vessels,
        coalesce(
            (indices.dataset_plan ->> '$.position.cell_degrees')::double,
            list_min(list_filter(
                [0.01, 0.02, 0.05, 0.1, 0.25, 0.5, 1, 2, 5, 10, 60]::double[],
                lambda size: size >= extents.degrees / if(indices.is_confidential, 12, 35)  -- noqa: RF02
            ))
        ) as cell_degrees
    from extents
    inner join {{ ref('stg_indices') }} as indices on extents.index_id = indices.index_id
),

gridded as (
    select
        placed.*,
        grids.min_vessels,
        grids.cell_degrees,
        round((floor(placed.y / grids.cell_degrees + 1e-9) + 0.5) * grids.cell_degrees, 6) as latitude,
        round((floor(placed.x / grids.cell_degrees + 1e-9) + 0.5) * grids.cell_degrees, 6) as longitude
    from placed
    inner join grids on placed.index_id = grids.index_id
),

withheld as ({{ withheld_cells('gridded', cell) }})

select
    gridded.index_id,
    gridded.year,
    gridded.cell_degrees,
    gridded.latitude,
    gridded.longitude,
    count(*) as n_units,
    count(distinct gridded.vessel) as n_vessels,
    {{ repeatable_sum('gridded.effort') }} as effort,
    {{ repeatable_sum('gridded.catch') }} as catch
from gridded
anti join withheld on {{ same_cell('gridded', 'withheld', cell) }}
group by all
order by all
