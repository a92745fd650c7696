{# Catch cannot be assigned to a gear or a place when a trip reports several. An unknown one could be a second. #}
{% macro single_value(values, equals) -%}
    len(list_distinct({{ values }})) <= 1 and nullif(list_count({{ values }}) = greatest(len({{ values }}), 1), false)
    {%- if equals is not none %} and {{ comparable(values ~ '[1]') }} = {{ comparable(text(equals)) }}{% endif %}
{%- endmacro %}
