with filtered as (
    select
        index_id,
        count(*) as n_units
    from {{ ref('int_index_units') }}
    where failed_rule is null
    group by index_id
),

occurrences as (
    select
        others.index_id,
        others.species,
        count(distinct others.unit_id) as n_units
    from {{ ref('int_other_catches') }} as others
    semi join {{ ref('stg_indices') }} as indices
        on others.index_id = indices.index_id and indices.subset_method = 'stephens_maccall'
    group by all
)

select
    occurrences.index_id,
    occurrences.species,
    (row_number() over (partition by occurrences.index_id order by occurrences.species))::integer as species_number,
    occurrences.n_units / filtered.n_units as occurrence
from occurrences
inner join filtered on occurrences.index_id = filtered.index_id
inner join {{ ref('stg_indices') }} as indices on occurrences.index_id = indices.index_id
where occurrences.n_units / filtered.n_units >= (indices.plan ->> '$.subset.min_occurrence')::double
