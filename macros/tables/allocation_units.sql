{# The units whose unclassified landings are allocated, each with its area. #}
{% macro allocation_units(dataset) -%}
    {%- set allocation = dataset.allocation -%}
select
    {{ text(dataset.name) }} as dataset,
    _unit_id as unit_id,
    {{ allocation.by }}::varchar as area,
    [{% for name in allocation.unclassified %}{{ comparable(text(name)) }}{{ ', ' if not loop.last }}{% endfor %}] as unclassified,
    {{ comparable(text(allocation.among)) }} as among,
    {{ comparable(text(allocation.to)) }} as receiving
from {{ own_columns(dataset.name) }}
where {{ allocation.where }}
{%- endmacro %}
