-- depends_on: {{ ref('loaded_specs') }}
{% set plan = catchrate_plan() %}

{{ no_rows({
    'dataset': 'varchar', 'unit_id': 'integer', 'unit_key': 'varchar', 'n_with_key': 'integer',
    'year': 'integer', 'years_ago': 'integer', 'days_ago': 'integer', 'effort': 'double', 'vessel': 'varchar',
    'latitude': 'double', 'longitude': 'double', 'guessed_latitude': 'double', 'guessed_longitude': 'double',
    'source_file': 'varchar', 'source_row': 'bigint'
}) }}
{% for dataset in plan.datasets %}
    union all by name
    {{ dataset_units(dataset) }}
{% endfor %}
