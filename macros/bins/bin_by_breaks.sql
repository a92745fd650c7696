{# A value equal to a break goes to the upper bin. #}
{% macro bin_by_breaks(value, breaks, labels) -%}
case
    when not isfinite({{ value }}::double) then null
    {%- for edge in breaks %}
    when {{ value }}::double < '{{ edge }}'::double then {{ text(labels[loop.index0]) }}
    {%- endfor %}
    when {{ value }} is not null then {{ text(labels[-1]) }}
end
{%- endmacro %}
