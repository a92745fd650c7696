{# `value` is the name of one of the index's factors, or else an expression. #}
{% macro at_level(value, level, factors) -%}
    {%- set named = factors | selectattr('name', 'eq', value) | list -%}
    {{ comparable(factor_level(named[0]) if named else value) }} = {{ comparable(text(level)) }}
{%- endmacro %}
