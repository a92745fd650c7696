{# A raw table with the spec's derived columns and look-ups, in the order that the plan worked out. #}
{% macro with_added_columns(source, steps) -%}
(
    with step_0 as (
        select * from {{ source }}
    )
    {%- for step in steps %},

    step_{{ loop.index }} as (
        {%- if step.kind == 'column' %}
        select *, {{ step.sql }} as {{ quoted(step.name) }} from step_{{ loop.index0 }}
        {%- else %}
        {{ looked_up('step_' ~ loop.index0, step) }}
        {%- endif %}
    )
    {%- endfor %}

    select * from step_{{ steps | length }}
)
{%- endmacro %}
