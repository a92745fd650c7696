with spans as (
    select
        *,
        min(year) over vessel_years as first_year,
        max(year) over vessel_years as last_year
    from {{ ref('int_vessel_years') }}
    where vessel is not null
    window vessel_years as (partition by index_id, vessel)
)

select  -- noqa: ST06
    index_id,
    (dense_rank() over (partition by index_id order by first_year, last_year, md5(vessel)))::integer as vessel_number,
    year,
    n_units,
    is_core
from spans
order by all
