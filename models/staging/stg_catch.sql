-- depends_on: {{ ref('loaded_specs') }}, {{ ref('stg_units') }}
{% set plan = catchrate_plan() %}

{{ no_rows({
    'dataset': 'varchar', 'unit_id': 'integer', 'unmatched_key': 'varchar', 'species': 'varchar',
    'amount': 'double', 'is_present': 'boolean', 'key_columns': 'varchar', 'source_file': 'varchar', 'source_row': 'bigint'
}) }}
{% for dataset in plan.datasets if dataset.catch %}
    union all by name
    {% if dataset.catch.wide %}
        {{ wide_catch(dataset) }}
    {% else %}
        {{ joined_to_units(dataset, dataset.catch, {
            'species': 'lower(trim(' ~ dataset.catch.species ~ '::varchar))',
            'amount': finite(dataset.catch.amount),
            'is_present': 'coalesce(' ~ finite(dataset.catch.amount) ~ ' > 0, true)'
        }) }}
    {% endif %}
{% endfor %}
