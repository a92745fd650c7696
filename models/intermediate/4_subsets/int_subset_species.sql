with filtered as (
    select
        index_id,
        count(*) as n_units
    from {{ ref('int_index_units') }}
    where failed_rule is null
    group by index_id
),

-- Rows are far quicker to count than distinct units, and are never fewer.
catch_rows as (
    select
        dataset,
        species,
        count(*) as n_rows
    from {{ ref('stg_catch') }}
    group by all
)

select
    indices.index_id,
    catch_rows.species,
    (row_number() over (partition by indices.index_id order by catch_rows.species))::integer as species_number
from {{ ref('stg_indices') }} as indices
inner join filtered on indices.index_id = filtered.index_id
inner join catch_rows on indices.dataset = catch_rows.dataset
where
    indices.subset_method = 'stephens_maccall'
    and catch_rows.n_rows / filtered.n_units >= (indices.plan ->> '$.subset.min_occurrence')::double
