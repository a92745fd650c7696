with vessel_years as (
    select
        units.index_id,
        units.vessel,
        units.year,
        (indices.plan ->> '$.subset.min_units')::integer as min_units,
        (indices.plan ->> '$.subset.min_years')::integer as min_years,
        count(*) as n_units,
        {{ repeatable_sum('units.effort') }} as effort,
        {{ repeatable_sum('units.catch') }} as catch
    from {{ ref('int_index_units') }} as units
    inner join {{ ref('stg_indices') }} as indices
        on units.index_id = indices.index_id and indices.subset_method = 'core_fleet'
    where units.failed_rule is null
    group by all
)

select
    * exclude (min_units, min_years),
    vessel is not null and count_if(n_units >= min_units) over (partition by index_id, vessel) >= min_years as is_core
from vessel_years
