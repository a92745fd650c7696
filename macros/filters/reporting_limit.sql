{# Effort that is reported late is remembered badly. A report dated before the landing is not believed either. #}
{% macro reporting_limit(landed, reported, days) -%}
    date_diff('day', {{ landed }}::date, {{ reported }}::date) between 0 and {{ days }}
{%- endmacro %}
