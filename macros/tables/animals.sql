{# The rows of each dataset's `lengths` or `ages` table, with their unit. #}
{% macro animals_of_datasets(datasets, role) -%}
with animals as (
    {{ no_rows({
        'dataset': 'varchar', 'unit_id': 'integer', 'unmatched_key': 'varchar', 'key_columns': 'varchar',
        'species': 'varchar', 'length': 'double', 'length_mm': 'double', 'age': 'double', 'reported_sex': 'varchar',
        'n_animals': 'double', 'source_file': 'varchar', 'source_row': 'bigint'
    }) }}
    {%- for dataset in datasets if dataset[role] %}
    {%- set table = dataset[role] %}
    union all by name
    {{ joined_to_units(dataset, table, {
        'species': 'lower(trim(' ~ (table.species or 'null') ~ '::varchar))',
        'length': finite(table.length),
        'length_mm': 'round(' ~ finite(table.length) ~ ' * ' ~ table.millimetres ~ ', 6)',
        'age': finite(table.age or 'null'),
        'reported_sex': 'lower(trim(' ~ table.sex ~ '::varchar))',
        'n_animals': finite(table['count'])
    }) }}
    {%- endfor %}
)

select
    *,
    case
        when reported_sex in ('m', 'male') then 'male'
        when reported_sex in ('f', 'female') then 'female'
    end as sex
from animals
{%- endmacro %}
