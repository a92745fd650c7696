{# The number of the first rule on missing values that a unit fails. #}
{% macro missing_value_rule(indices) -%}
    {%- set sharing = {} -%}
    {%- for index in indices -%}
        {%- set cases -%}
            {%- for rule in index.rules if rule.stage == 'missing' %}
            when {{ lacks(rule) }} then {{ rule.number }}
            {%- endfor %}
        {%- endset -%}
        {%- do sharing.setdefault(cases, []).append(text(index.id)) -%}
    {%- endfor -%}
    case
        {%- for cases, ids in sharing.items() %}
        when index_id in ({{ ids | join(', ') }}) then case {{ cases }} end
        {%- endfor %}
        when false then 0
    end
{%- endmacro %}

{% macro lacks(rule) -%}
    {%- if rule.needs_above_zero -%}
        ({{ rule.column }} > 0) is not true
    {%- else -%}
        {{ rule.column }} is null{{ ' and period in ' ~ text_list(rule.periods) if rule.periods }}
    {%- endif -%}
{%- endmacro %}
