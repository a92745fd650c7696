with published as (
    select * from {{ source('history', 'history_index_values') }}
    union all by name
    select * from {{ ref('index_values') }}
)

select
    runs.run_id,
    runs.run_number,
    runs.built_at,
    published.index_id,
    published.year,
    published.step,
    published.n_units,
    published.index_value,
    published.cv,
    published.relative_index,
    {{ first_day('published.year', 'published.step', 'runs.time_step') }} as date
from published
inner join {{ ref('run_history') }} as runs on published.run_id = runs.run_id and published.index_id = runs.index_id
order by runs.run_number, published.index_id, published.year, published.step
