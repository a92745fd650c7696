{# The rows of a catch or lengths table with their unit's id. A row with no unit keeps its key, for the checks. #}
{% macro joined_to_units(dataset, table, columns) -%}
select
    {{ text(dataset.name) }} as dataset,
    units.unit_id,
    case when units.unit_id is null then animals._unit_key end as unmatched_key,
    case when units.unit_id is null then {{ text(dataset.key | join(', ')) }} end as key_columns,
    animals.* exclude (_unit_key)
from (
    select
        {{ unit_key(dataset) }} as _unit_key,
        {%- for name, sql in columns.items() %}
        {{ sql }} as {{ name }},
        {%- endfor %}
        _file as source_file,
        _row as source_row
    from {{ with_added_columns(table.relation, table.steps) }}
) as animals
left join (
    select unit_id, unit_key from {{ ref('stg_units') }} where dataset = {{ text(dataset.name) }}
) as units
    on animals._unit_key = units.unit_key
{%- endmacro %}
