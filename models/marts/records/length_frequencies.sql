with binned as (
    select
        animals.*,
        (indices.dataset_plan ->> '$.lengths.bin_width')::double as width,
        floor(animals.length / (indices.dataset_plan ->> '$.lengths.bin_width')::double + 1e-9) as bin
    from {{ ref('int_measured_animals') }} as animals
    inner join {{ ref('stg_indices') }} as indices on animals.index_id = indices.index_id
    where animals.length is not null and not animals.is_withheld
)

select
    index_id,
    year,
    sex,
    round(bin * width, 9) as length_from,
    round((bin + 1) * width, 9) as length_below,
    sum(n_animals) as n_animals
from binned
group by all
order by all
