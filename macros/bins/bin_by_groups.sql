{# A value in no group has no level. #}
{% macro bin_by_groups(value, groups) -%}
case
    {%- for group in groups %}
    {%- if group.members is not none %}
    when {{ comparable(value) }} in ({% for member in group.members %}{{ comparable(text(member)) }}{{ ', ' if not loop.last }}{% endfor %})
    {%- else %}
    when {{ within_limits(value, group.min, group.max) }}
    {%- endif %}
        then {{ text(group.label) }}
    {%- endfor %}
end
{%- endmacro %}
