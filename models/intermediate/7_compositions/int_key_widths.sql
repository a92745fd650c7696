-- The key has length classes of its own, so that the assessment's bins cannot move the ages. They are 1 cm wide, finer
-- for small animals, and never finer than the lengths were recorded.
with lengths as (
    select distinct
        index_id,
        kind,
        length
    from {{ ref('int_composition_animals') }}
    where length is not null and not is_withheld
),

gaps as (
    select
        *,
        round(length - lag(length) over (partition by index_id, kind order by length), 6) as gap
    from lengths
),

resolutions as (
    select
        index_id,
        quantile_disc(length, 0.9) as long_end,
        if(mode(gap order by gap) = min(gap) and count(*) >= 5, min(gap), 0) as resolution
    from gaps
    group by index_id, kind
),

extents as (
    select
        resolutions.index_id,
        any_value((indices.dataset_plan ->> '$.lengths.millimetres')::double) as millimetres,
        max(resolutions.long_end) as long_end,
        max(resolutions.resolution) as resolution
    from resolutions
    inner join {{ ref('stg_indices') }} as indices on resolutions.index_id = indices.index_id
    where (indices.plan ->> '$.composition.ages.method') = 'key'
    group by resolutions.index_id
)

select
    index_id,
    greatest(
        resolution,
        coalesce(
            list_max(list_filter([10, 5, 2, 1, 0.5]::double[], lambda mm: 30 * mm <= long_end * millimetres)), 0.1
        ) / millimetres
    ) as width
from extents
