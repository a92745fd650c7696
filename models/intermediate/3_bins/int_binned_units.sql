{{ config(materialized='replaced_view') }}

-- depends_on: {{ ref('loaded_specs') }}, {{ ref('stg_units') }}
{% set plan = catchrate_plan() %}

select
    {% for number in column_numbers(plan, 'factors') %}
        null::varchar as factor_{{ number }},
    {% endfor %}
    {% for number in column_numbers(plan, 'covariates') %}
        null::double as covariate_{{ number }},
    {% endfor %}
    null::varchar as index_id,
    null::struct(x double, y double) as position,
    null::varchar as region,
    null::double as stratum_area,
    null::integer as unit_id
where false
{% call(index) for_each_index(plan.indices) %}
    {{ binned_units(index) }}
{% endcall %}
