with totals as (
    select
        index_id,
        year,
        count(distinct vessel) as n_vessels,
        count(distinct vessel) filter (where is_core) as n_core_vessels,
        sum(if(is_core, n_units, 0)) / sum(n_units) as share_of_units,
        {{ repeatable_sum('if(is_core, effort, 0)') }} / {{ repeatable_sum('effort') }} as share_of_effort,
        {{ repeatable_sum('if(is_core, catch, 0)') }} / {{ repeatable_sum('catch') }} as share_of_catch
    from {{ ref('int_vessel_years') }}
    group by grouping sets ((index_id, year), (index_id))
)

-- Beside the year's total, the share of one or two vessels would give away what they caught.
select
    totals.* exclude (share_of_catch),
    case
        when
            not indices.is_confidential
            or least(nullif(totals.n_core_vessels, 0), nullif(totals.n_vessels - totals.n_core_vessels, 0))
            >= (indices.dataset_plan ->> 'min_vessels')::integer
            then totals.share_of_catch
    end as share_of_catch
from totals
inner join {{ ref('stg_indices') }} as indices on totals.index_id = indices.index_id
order by totals.index_id, totals.year
