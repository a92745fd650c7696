{# Whether a unit meets a filter: NULL where a blank leaves that unknown. #}
{% macro meets(filter, factors) -%}
(
    {%- if filter.rule == 'condition' %}{{ filter.where }}
    {%- elif filter.rule == 'level' %}{{ at_level(filter.of, filter.equals, factors) }}
    {%- elif filter.rule == 'single_value' %}{{ single_value(filter.of, filter.equals) }}
    {%- elif filter.rule == 'reporting_limit' %}{{ reporting_limit(filter.landed, filter.reported, filter.days) }}
    {%- elif filter.rule == 'limits' %}{{ within_limits(filter.of, filter.min, filter.max) }}
    {%- elif filter.rule == 'percentile' %}{{ within_percentiles(filter.of, filter.lower, filter.upper) }}
    {%- elif filter.rule == 'open_season' %}{{ open_season(filter.species_group, filter.region, filter.date) }}
    {%- endif %})
{%- endmacro %}
