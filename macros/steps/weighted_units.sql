{# Under area weights the weight is the area of the unit's survey; the fit shares it among the units. #}
{% macro weighted_units(index) -%}
    {%- set weights = index.weights -%}
select
    _unit_id as unit_id,
    {%- if weights.areas %}
    {{ comparable(weights.sql) }} as survey,
    case {{ comparable(weights.sql) }}
        {%- for survey, area in weights.areas.items() %}
        when {{ comparable(text(survey)) }} then {{ area }}::double
        {%- endfor %}
    end as weight
    {%- else %}
    {{ finite(weights.sql) }} as weight
    {%- endif %}
from {{ own_columns(index.dataset) }}
{%- endmacro %}
