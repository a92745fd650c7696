-- All indices share JABBA's files, and so the widest range that any gives.
with span as (
    select
        min((spec::json ->> '$.index.export.first_year')::integer) as first_year,
        max((spec::json ->> '$.index.export.last_year')::integer) as last_year
    from {{ ref('loaded_specs') }}
),

outside as (
    select
        fitted.index_id,
        list(distinct fitted.year order by fitted.year) as years
    from {{ ref('int_index_values') }} as fitted
    inner join span on fitted.year < span.first_year or fitted.year > span.last_year
    where fitted.index_value > 0
    group by fitted.index_id
)

select
    index_id,
    'years_not_exported' as code,
    'The JABBA files leave out ' || {{ first_few('years') }} as headline
from outside
