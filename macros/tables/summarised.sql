{# One summary of a details table, a row for each unit. #}
{% macro summarised(dataset, details, summary) -%}
    {%- set rows = with_added_columns(details.relation, details.steps) -%}
(
    {%- if summary.form == 'majority' %}
    {{ majority(rows, unit_key(dataset), summary) }}
    {%- else %}
    select
        {{ unit_key(dataset) }} as _unit_key,
        {{ 'list(distinct ' ~ summary.sql ~ '::varchar)' if summary.form == 'distinct' else summary.sql }} as {{ quoted(summary.name) }}
    from {{ rows }}
    group by 1
    {%- endif %}
)
{%- endmacro %}

{# The value with more than half of the weight. An even split has no majority. #}
{% macro majority(rows, key, summary) -%}
select
    _unit_key,
    {%- set winner = 'any_value(value) filter (where weight > total / 2)' %}
    {{ winner if summary.otherwise is none else 'coalesce((' ~ winner ~ ')::varchar, ' ~ text(summary.otherwise) ~ ')' }} as {{ quoted(summary.name) }}
from (
    select
        {{ key }} as _unit_key,
        {{ summary.sql }} as value,
        sum({{ summary.weight }}) as weight,
        sum(sum({{ summary.weight }})) over (partition by {{ key }}) as total
    from {{ rows }}
    group by 1, 2
)
group by _unit_key
{%- endmacro %}
