{{ config(materialized='replaced_view') }}

-- depends_on: {{ ref('loaded_specs') }}, {{ ref('stg_units') }}, {{ ref('stg_closed_seasons') }}
{{ no_rows({
    'index_id': 'varchar', 'unit_id': 'integer', 'year': 'integer', 'step': 'integer', 'period': 'varchar',
    'effort': 'double', 'vessel': 'varchar', 'failed_rule': 'integer', 'failed_filters': 'varchar',
    'is_year_unwanted': 'boolean', 'is_unwanted': 'boolean'
}) }}
{% call(index) for_each_index(catchrate_plan().indices) %}
    {{ filtered_units(index) }}
{% endcall %}
