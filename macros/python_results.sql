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

{# The findings, or a result with a row for each unit or cell, which Python leaves in a typed table under its fit's key. #}
{% macro typed_result_table(results, rows, is_ordered=true) -%}
select fits.index_id, stored.* exclude (key)
from (select distinct index_id, key from {{ results }}) as fits
inner join {{ rows }} as stored on fits.key = stored.key
{{ 'order by fits.index_id, stored.rowid' if is_ordered and not is_emptied(rows) }}
{%- endmacro %}
