with rules as (
    select
        index_id,
        unnest(from_json(plan -> 'rules', '["json"]')) as definition
    from {{ ref('stg_indices') }}
)

select
    index_id,
    (definition ->> 'number')::integer as rule_number,
    definition ->> 'stage' as stage,
    definition ->> 'name' as rule_name,
    definition ->> 'definition' as requirement,
    definition ->> 'column' as column_name,
    {{ comparable("(definition ->> '$.filter.species_group')") }} as closed_season_group
from rules
