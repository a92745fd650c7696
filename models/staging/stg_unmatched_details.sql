-- depends_on: {{ ref('loaded_specs') }}, {{ ref('stg_units') }}
{% set plan = catchrate_plan() %}

with details as (
    {{ no_rows({
        'dataset': 'varchar', 'unit_id': 'integer', 'unmatched_key': 'varchar', 'key_columns': 'varchar',
        'source_file': 'varchar', 'source_row': 'bigint'
    }) }}
    {% for dataset in plan.datasets %}
        {% for details in dataset.details %}
            union all by name
            {{ joined_to_units(dataset, details, {}) }}
        {% endfor %}
    {% endfor %}
)

select * from details
where unit_id is null
