with places as (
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

select
    indices.index_id,
    'lost_sign' as code,
    'The longitude of ' || {{ counted_units('lost_signs.n_units') }} || ' looks as if its sign was lost' as headline,
    'It is east, but fits the sea to the west.' as detail
from lost_signs
inner join {{ ref('stg_indices') }} as indices on lost_signs.dataset = indices.dataset
