with vessel_trips as (
    select
        units.index_id,
        units.unit_id,
        units.vessel,
        (indices.plan ->> '$.subset.percentile')::double / 100 as fraction,
        case
            when (indices.plan ->> '$.subset.species_group') is null then units.catch
            when landed.unit_id is null then 0
            else landed.amount
        end / units.effort as cpue
    from {{ ref('int_index_units') }} as units
    inner join {{ ref('stg_indices') }} as indices
        on units.index_id = indices.index_id and indices.subset_method = 'top_vessels'
    left join {{ ref('int_species_totals') }} as landed
        on units.index_id = landed.index_id and units.unit_id = landed.unit_id and landed.purpose = 'subset'
    where units.failed_rule is null and units.vessel is not null
),

vessels as (
    select
        index_id,
        vessel,
        fraction,
        {{ repeatable_sum('cpue') }} / count(cpue) as mean_cpue
    from vessel_trips
    group by all
),

-- The percentile (R's type 7) lies at or just past this rank, so exactly the larger values are above it.
cutoffs as (
    select
        index_id,
        list_sort(list(mean_cpue))[1 + floor((count(mean_cpue) - 1) * fraction + 1e-9)::integer] as mean_cpue
    from vessels
    group by index_id, fraction
)

select
    vessel_trips.index_id,
    vessel_trips.unit_id
from vessel_trips
inner join vessels on vessel_trips.index_id = vessels.index_id and vessel_trips.vessel = vessels.vessel
inner join cutoffs on vessels.index_id = cutoffs.index_id and vessels.mean_cpue > cutoffs.mean_cpue
union all
select
    units.index_id,
    units.unit_id
from {{ ref('int_index_units') }} as units
semi join {{ ref('int_vessel_years') }} as fleet
    on units.index_id = fleet.index_id and units.vessel = fleet.vessel and fleet.is_core
union all
{{ result_table(ref('subset_fits'), 'kept_units') }}
