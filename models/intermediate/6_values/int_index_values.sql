with fitted as (
    {{ result_table(ref('index_fits'), 'index_values') }}
    union all
    {{ result_table(ref('series_fits'), 'index_values') }}
)

select
    fitted.*,
    indices.is_simulated,
    indices.time_step,
    indices.origin,
    indices.run_id,
    {{ first_day('fitted.year', 'fitted.step', 'indices.time_step') }} as date
from fitted
inner join {{ ref('int_all_indices') }} as indices on fitted.index_id = indices.index_id
order by indices.index_order, fitted.year, fitted.step
