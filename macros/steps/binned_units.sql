{# Each unit's factor levels and covariate values, numbered in the spec's order. #}
{% macro binned_units(index) -%}
select
    _unit_id as unit_id
    {%- for factor in index.factors %},
    {{ in_periods(factor_level(factor), factor.periods, index) }} as factor_{{ loop.index }}
    {%- endfor %}
    {%- for covariate in index.covariates %},
    {{ in_periods(finite(covariate.sql), covariate.periods, index) }} as covariate_{{ loop.index }}
    {%- endfor %}
from {{ own_columns(index.dataset) }}
{%- endmacro %}

{% macro in_periods(value, periods, index) -%}
    {{ 'case when ' ~ period_of(index.periods) ~ ' in ' ~ text_list(periods) ~ ' then ' ~ value ~ ' end' if periods else value }}
{%- endmacro %}
