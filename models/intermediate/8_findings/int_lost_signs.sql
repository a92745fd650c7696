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

eastern as (
    select
        places.*,
        is_inland(places.y, places.x) and not is_inland(places.y, -places.x) as is_ashore,
        (places.dataset, round(places.y / 2), round(-places.x / 2)) in (
            select (west.dataset, round(west.y / 2), round(west.x / 2)) from places as west
            where west.x < 0
        ) as mirrors_a_ground
    from places
    where places.x > 0
),

-- A few eastern places ashore are the corners of a worldwide fishery's squares.
eastern_shares as (
    select
        dataset,
        sum(n_units * is_ashore::integer) / sum(n_units) as ashore,
        sum(n_units * mirrors_a_ground::integer) / sum(n_units) as mirroring
    from eastern
    group by dataset
),

-- A longitude that lost its sign lies far inland, or alone on the other side of the world from the rest.
lost_signs as (
    select
        eastern.dataset,
        sum(eastern.n_units)::bigint as n_units
    from eastern
    inner join western_ranges as ranges on eastern.dataset = ranges.dataset
    inner join eastern_shares as shares on eastern.dataset = shares.dataset
    where
        (eastern.is_ashore and (shares.ashore > if(ranges.westmost is null, 0.4, 0.8) or shares.mirroring > 0.8))
        or (
            ranges.western_share > 0.9
            and -eastern.x between ranges.westmost - 1 and ranges.eastmost + 1
            and ranges.eastmost < -15
            and ranges.westmost > -165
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
