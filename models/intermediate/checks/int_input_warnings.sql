with from_the_plan as (
    select
        index_id,
        unnest(list_concat(dataset_plan ->> '$.warnings[*]', plan ->> '$.warnings[*]')) as message
    from {{ ref('stg_indices') }}
),

-- Where a year has blank catches and not one zero, the blanks are probably its zeros.
years_without_zeros as (
    select
        index_id,
        year,
        count(*) - count(catch) as n_blank
    from {{ ref('int_index_units') }}
    where failed_filters is null and year is not null
    group by all
    having count(catch) < count(*) and count(*) filter (where catch = 0) = 0
),

blank_catches as (
    select
        indices.index_id,
        printf(
            '%d units have a blank catch and were left out, and no catch is zero in %s. If blank means none, %s.',
            sum(years.n_blank)::bigint,
            string_agg(years.year, ', ' order by years.year),
            case
                when indices.has_catch_expression
                    then 'write `catch: coalesce(' || (indices.plan ->> '$.catch.definition') || ', 0)`'
                when (indices.dataset_plan ->> '$.catch.wide') is not null then 'add `blank: zero` beside `wide`'
                else 'write `amount: coalesce(' || (indices.dataset_plan ->> '$.spec.catch.amount') || ', 0)`'
            end
        ) as message
    from years_without_zeros as years
    inner join {{ ref('stg_indices') }} as indices on years.index_id = indices.index_id
    where not indices.counts_life_stages
    group by indices.index_id, indices.has_catch_expression, indices.plan, indices.dataset_plan
),

-- In a fishing year, the calendar's quarters would be out of order.
calendar_steps as (
    select
        indices.index_id,
        printf(
            '%d units have a date outside their year, and the steps follow the date. In a fishing year, give the '
            || 'dataset a `month` that counts from its start.',
            count(*)
        ) as message
    from {{ ref('stg_indices') }} as indices
    inner join {{ ref('stg_units') }} as units on indices.dataset = units.dataset
    where
        indices.time_step != 'year'
        and (indices.dataset_plan ->> '$.spec.month') is null
        and year(current_date - units.days_ago) != units.year
    group by indices.index_id
),

places as (
    select
        dataset,
        round(coalesce(latitude, guessed_latitude), 1) as y,
        round(coalesce(longitude, guessed_longitude), 1) as x,
        count(*) as n_units
    from {{ ref('stg_units') }}
    where abs(coalesce(latitude, guessed_latitude)) <= 90 and abs(coalesce(longitude, guessed_longitude)) <= 180
    group by all
),

western_ranges as (
    select
        dataset,
        min(x) filter (where x < 0) as westmost,
        max(x) filter (where x < 0) as eastmost,
        sum(n_units) filter (where x < 0) / sum(n_units) as western_share
    from places
    group by dataset
),

-- A longitude that lost its sign lies far inland, or alone on the other side of the world from the rest.
lost_signs as (
    select
        places.dataset,
        sum(places.n_units)::bigint as n_units
    from places
    inner join western_ranges as ranges on places.dataset = ranges.dataset
    where
        places.x > 0
        and (
            (is_inland(places.y, places.x) and not is_inland(places.y, -places.x))
            or (
                ranges.western_share > 0.9
                and -places.x between ranges.westmost - 1 and ranges.eastmost + 1
                and ranges.eastmost < -15
                and ranges.westmost > -165
            )
        )
    group by all
)

select * from from_the_plan
union all
select * from blank_catches
union all
select * from calendar_steps
union all
select
    indices.index_id,
    printf(
        '%d units have a longitude that looks as if its sign was lost: it is east, but fits the sea to the west. '
        || 'West is negative; mend the file, or write `position: {longitude: -abs(...)}`.',
        lost_signs.n_units
    ) as message
from lost_signs
inner join {{ ref('stg_indices') }} as indices on lost_signs.dataset = indices.dataset
