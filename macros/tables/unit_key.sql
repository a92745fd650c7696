{# The key as one piece of text. A blank part is a value; only a key that is all blank is NULL. #}
{% macro unit_key(dataset) -%}
    {%- if not dataset.key -%}
        _file || ' row ' || _row
    {%- elif dataset.key | length == 1 -%}
        {{ quoted(dataset.key[0]) }}::varchar
    {%- else -%}
        nullif(
            {%- for column in dataset.key -%}
                coalesce(replace({{ quoted(column) }}::varchar, '|', '||'), ''){{ " || ' | ' || " if not loop.last }}
            {%- endfor %}, {{ text(' | ' * (dataset.key | length - 1)) }})
    {%- endif -%}
{%- endmacro %}
