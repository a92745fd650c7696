{# The indices of a dataset whose composition has a `number` of its own. #}
{% macro with_own_numbers(indices, dataset_name) %}
    {{ return(indices | selectattr('dataset', 'eq', dataset_name) | selectattr('composition') | selectattr('composition.number') | list) }}
{% endmacro %}

{# That number: for each unit, or for each row of the catch table with its species. #}
{% macro numbers_caught(index, dataset) -%}
    {%- if index.is_number_of_catch_rows -%}
select unit_id, species, number from (
    {{ joined_to_units(dataset, dataset.catch, {
        'species': "coalesce(lower(trim(" ~ dataset.catch.species ~ "::varchar)), '')",
        'number': finite(index.composition.number)
    }) }}
)
    {%- else -%}
select _unit_id as unit_id, {{ finite(index.composition.number) }} as number from {{ own_columns(dataset.name) }}
    {%- endif -%}
{%- endmacro %}

{# A number's share of those of its index and time that have a class. #}
{% macro share_of_the_time(number, class) -%}
    if({{ class }} is null, null, {{ number }} / list_sum(list_sort(
        list(if({{ class }} is null, 0, {{ number }})) over (partition by index_id, year, step)
    )))
{%- endmacro %}
