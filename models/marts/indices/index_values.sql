with fitted as (
    {{ result_table(ref('index_fits'), 'index_values', except=['index_id', 'is_simulated', 'time_step']) }}
)

select
    fitted.*,
    indices.is_simulated,
    indices.time_step
from fitted
inner join {{ ref('stg_indices') }} as indices on fitted.index_id = indices.index_id
order by indices.index_order, fitted.year, fitted.step
