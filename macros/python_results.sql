{# One table of a Python model's results, typed by the contract of the mart that calls this. #}
{% macro result_table(results, table_name, except=['index_id']) -%}
    {%- set structure = {} -%}
    {%- for name, column in (model.columns if model else {}).items() if name not in except -%}
        {%- do structure.update({name: [column.data_type]}) -%}
    {%- endfor -%}
select
    index_id
    {%- for name in structure %},
    unnest(content.{{ quoted(name) }}) as {{ quoted(name) }}
    {%- endfor %}
from (
    select
        index_id,
        from_json(content, {{ text(tojson(structure)) }}) as content
    from {{ results }}
    where table_name = {{ text(table_name) }}
)
{%- endmacro %}
