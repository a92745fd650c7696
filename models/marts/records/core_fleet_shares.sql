with vessels as (
    select
        vessels.* exclude (year),  -- noqa: RF02
        indices.min_vessels,
        unnest([vessels.year, null]) as year
    from {{ ref('int_vessel_years') }} as vessels
    inner join {{ ref('stg_indices') }} as indices on vessels.index_id = indices.index_id
),

totals as (
    select
        index_id,
        year,
        count(distinct vessel) as n_vessels,
        count(distinct vessel) filter (where is_core) as n_core_vessels,
        sum(if(is_core, n_units, 0)) / sum(n_units) as share_of_units,
        {{ repeatable_sum('if(is_core, effort, 0)') }} / {{ repeatable_sum('effort') }} as share_of_effort,
        {{ repeatable_sum('if(is_core, catch, 0)') }} / {{ repeatable_sum('catch') }} as share_of_catch
    from vessels
    group by index_id, year
),

withheld as (
    select distinct * exclude (is_core) from ({{ withheld_cells('vessels', ['index_id', 'year', 'is_core']) }})
)

-- Beside the year's total, the share of one or two vessels would give away what they caught.
select
    totals.* exclude (share_of_catch),  -- noqa: RF02
    if(withheld.index_id is null, totals.share_of_catch, null) as share_of_catch
from totals
left join withheld on {{ same_cell('totals', 'withheld', ['index_id', 'year']) }}
order by totals.index_id, totals.year
