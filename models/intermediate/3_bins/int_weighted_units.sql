{{ config(materialized='replaced_view') }}

-- depends_on: {{ ref('loaded_specs') }}, {{ ref('stg_units') }}
{{ no_rows({'index_id': 'varchar', 'unit_id': 'integer', 'weight': 'double', 'survey': 'varchar'}) }}
{% call(index) for_each_index(catchrate_plan().indices | selectattr('weights')) %}
    {{ weighted_units(index) }}
{% endcall %}
