{# A value equal to a limit is kept. #}
{% macro within_limits(value, lowest, highest) -%}
    {{ finite(value) }} between '{{ '-inf' if lowest is none else lowest }}'::double and '{{ 'inf' if highest is none else highest }}'::double
{%- endmacro %}

{# Percentiles (R's type 7) are of all the dataset's units, so the order of the filters does not matter. #}
{% macro within_percentiles(value, lower, upper) -%}
    {{ finite(value) }} between quantile_cont({{ finite(value) }}, {{ lower / 100 }}::double) over ()
    and quantile_cont({{ finite(value) }}, {{ upper / 100 }}::double) over ()
{%- endmacro %}
