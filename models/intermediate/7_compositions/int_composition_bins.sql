-- Each index's bins, from its spec or else from those of its animals that are not withheld.
with animals as (
    select
        index_id,
        if(is_withheld, null, length) as length,
        if(is_withheld, null, age) as age
    from {{ ref('int_composition_animals') }}
),

extents as (
    select
        index_id,
        min(length) as shortest,
        quantile_disc(length, 0.999) as longest,
        case when bool_and(length % 10 = 0) then 10 when bool_and(length % 1 = 0) then 1 else 0 end as resolution,
        greatest((longest - shortest) / 40, resolution) as narrowest,
        min(age) as youngest,
        max(age) as oldest
    from animals
    group by index_id
),

widths as (
    select
        extents.*,
        indices.plan -> 'composition' as asked,
        coalesce(
            (indices.plan ->> '$.composition.lengths.by')::double,
            (indices.dataset_plan ->> '$.spec.lengths.bin_width')::double,
            list_min(list_filter(
                [0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100, 200, 1000]::double[],
                lambda size: size >= extents.narrowest  -- noqa: RF02
            )),
            1
        ) as width
    from extents
    inner join {{ ref('stg_indices') }} as indices on extents.index_id = indices.index_id
),

ends as (
    select
        index_id,
        width,
        (asked ->> '$.lengths.to')::double as given_last,
        coalesce(
            (asked ->> '$.lengths.from')::double,
            given_last - width * greatest(ceil((given_last - shortest) / width - 1e-9), 0),
            width * floor(shortest / width + 1e-9),
            0
        ) as first_length,
        greatest(floor((coalesce(given_last, longest) - first_length) / width + 1e-9), 0) + 1 as n_bins,
        coalesce((asked ->> '$.ages.from')::integer, least(youngest, (asked ->> '$.ages.to')::integer)) as first_age,
        coalesce((asked ->> '$.ages.to')::integer, greatest(oldest, first_age)) as last_age
    from widths
)

select
    index_id,
    width,
    first_length,
    first_age,
    last_age,
    if(
        n_bins > 1000 or last_age - first_age > 1000,
        error('Index ' || index_id || ': its composition would have over 1,000 bins. Give `from`, `to` and `by`.'),
        n_bins
    )::integer as n_bins
from ends
