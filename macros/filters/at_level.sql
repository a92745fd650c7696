{# `value` is the name of one of the index's factors, or else an expression. A value in no group is no blank. #}
{% macro at_level(value, level, factors) -%}
    {%- set named = factors | selectattr('name', 'eq', value) | list -%}
    coalesce(
        {{ comparable(factor_level(named[0]) if named else value) }} = {{ comparable(text(level)) }},
        if({{ named[0].sql if named else value }} is null, null, false)
    )
{%- endmacro %}
