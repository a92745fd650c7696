{# A hash of each row of a dataset's units with no key, and of its catch, where they come from several files. #}
{% macro rows_of_several_files(dataset) -%}
    {%- set roles = dataset.files | map(attribute='role') | list -%}
    {%- if not dataset.key and roles.count('units') > 1 %}
union all
select dataset, 'units', year, hash({{ quoted('columns of ' ~ dataset.name) }}), source_file, source_row
from {{ ref('stg_units') }}
where dataset = {{ text(dataset.name) }}
    {%- endif %}
    {%- if roles.count('catch') > 1 %}
union all
select dataset, 'catch', unit_id // 50, hash(unit_id, species, amount), source_file, source_row
from {{ ref('stg_catch') }}
where dataset = {{ text(dataset.name) }} and amount > 0 and unit_id is not null
    {%- endif %}
{%- endmacro %}
