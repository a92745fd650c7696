-- depends_on: {{ ref('loaded_specs') }}, {{ ref('stg_units') }}
{% set plan = catchrate_plan() %}

with animals as (
    {{ no_rows({
        'dataset': 'varchar', 'unit_id': 'integer', 'unmatched_key': 'varchar', 'species': 'varchar',
        'length': 'double', 'length_mm': 'double', 'reported_sex': 'varchar', 'n_animals': 'double',
        'source_file': 'varchar', 'source_row': 'bigint'
    }) }}
    {% for dataset in plan.datasets if dataset.lengths %}
        union all by name
        {{ joined_to_units(dataset, dataset.lengths, {
            'species': 'lower(trim(' ~ dataset.lengths.species ~ '::varchar))',
            'length': finite(dataset.lengths.length),
            'length_mm': 'round(' ~ finite(dataset.lengths.length) ~ ' * ' ~ dataset.lengths.millimetres ~ ', 6)',
            'reported_sex': 'lower(trim(' ~ dataset.lengths.sex ~ '::varchar))',
            'n_animals': finite(dataset.lengths['count'])
        }) }}
    {% endfor %}
)

select
    *,
    case
        when reported_sex in ('m', 'male') then 'male'
        when reported_sex in ('f', 'female') then 'female'
    end as sex
from animals
