{# Every unit of an index's dataset, with the filters that it fails. It is unwanted unless only blanks fail them. #}
{% macro filtered_units(index) -%}
    {%- set filters = index.rules | selectattr('stage', 'eq', 'filter') | list %}
select
    columns(lambda name: not starts_with(name, '_')),
    coalesce(null::integer{% for rule in filters %}, if(_meets_{{ rule.number }}, null, {{ rule.number }}){% endfor %})
        as failed_rule,
    nullif(concat_ws(', ', null
        {%- for rule in filters %}, if(_meets_{{ rule.number }}, null, {{ text(rule.name) }}){% endfor -%}
    ), '') as failed_filters,
    false{% for rule in filters if rule.chooses_years %} or _meets_{{ rule.number }} is false{% endfor %} as is_year_unwanted,
    (year is not null and period is null){% for rule in filters %} or _meets_{{ rule.number }} is false{% endfor %}
        as is_unwanted
from (
    select
        _unit_id as unit_id,
        _year as year,
        {{ index.step or 1 }} as step,
        {{ period_of(index.periods) }} as period,
        _effort as effort,
        _vessel as vessel
        {%- for rule in filters %},
        {{ meets(rule.filter, index.factors) }} as _meets_{{ rule.number }}
        {%- endfor %}
    from {{ own_columns(index.dataset) }}
)
{%- endmacro %}

{% macro period_of(periods) -%}
    {%- if periods -%}
        case
            {%- for name, period in periods.items() %}
            when _year between {{ period.first_year }} and {{ period.last_year }} then {{ text(name) }}
            {%- endfor %}
        end
    {%- else -%}
        'all'
    {%- endif -%}
{%- endmacro %}
