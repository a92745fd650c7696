{# A branch of a union for each index, from the caller's query. Indices whose queries are the same share one scan. #}
{% macro for_each_index(indices) -%}
    {%- set sharing = {} -%}
    {%- for index in indices -%}
        {%- do sharing.setdefault(caller(index), []).append(index.id) -%}
    {%- endfor -%}
    {%- for query, ids in sharing.items() %}
union all by name
select {{ text(ids[0]) if ids | length == 1 else 'unnest(' ~ text_list(ids) ~ ')' }} as index_id, * from ({{ query }})
    {%- endfor %}
{%- endmacro %}
