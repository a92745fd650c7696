-- In a fishing year, the calendar's quarters would be out of order.
select
    indices.index_id,
    'date_outside_year' as code,
    'The date is outside the year in ' || {{ counted_units('count(*)') }} || ', so their steps are out of order'
        as headline
from {{ ref('stg_indices') }} as indices
inner join {{ ref('stg_units') }} as units on indices.dataset = units.dataset
where
    indices.time_step != 'year'
    and (indices.dataset_plan ->> '$.spec.month') is null
    and year(current_date - units.days_ago) != units.year
group by indices.index_id
