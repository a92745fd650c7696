{# The key as one piece of text; NULL when a part is missing. #}
{% macro unit_key(dataset) -%}
    {%- for column in dataset.key -%}
        {%- if dataset.key | length == 1 -%}
            {{ quoted(column) }}::varchar
        {%- else -%}
            replace({{ quoted(column) }}::varchar, '|', '||'){{ " || ' | ' || " if not loop.last }}
        {%- endif -%}
    {%- endfor -%}
{%- endmacro %}
