with found as (
    {{ result_table(ref('index_fits'), 'findings') }}
    union all by name
    select * from {{ ref('int_composition_findings') }}
    union all by name
    select * from {{ ref('int_length_units') }}
    union all by name
    select * from {{ ref('int_age_units') }}
),

places as (
    select distinct
        found.index_id,
        found.unit_id,
        concat(
            'It is row ', units.source_row, ' of ', units.source_file,
            case
                when revealing.index_id is null and (indices.dataset_plan ->> 'key') != '[]'
                    then ', with the key ' || units.unit_key
            end,
            '.'
        ) as place
    from found
    inner join {{ ref('stg_indices') }} as indices on found.index_id = indices.index_id
    inner join {{ ref('stg_units') }} as units on indices.dataset = units.dataset and found.unit_id = units.unit_id
    left join {{ ref('int_revealing_keys') }} as revealing on found.index_id = revealing.index_id
)

select
    found.* exclude (detail),  -- noqa: RF02
    trim(concat_ws(' ', found.detail, places.place)) as detail
from found
left join places on found.index_id = places.index_id and found.unit_id = places.unit_id
