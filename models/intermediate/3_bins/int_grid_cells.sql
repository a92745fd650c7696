{{ config(materialized='replaced_view') }}

-- depends_on: {{ ref('loaded_specs') }}
{{ no_rows({'index_id': 'varchar', 'cell': 'bigint'}) }}
{% call(index) for_each_index(catchrate_plan().indices | selectattr('spatial') | selectattr('spatial.grid')) %}
    {{ grid_cells(index) }}
{% endcall %}
