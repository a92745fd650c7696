-- depends_on: {{ ref('loaded_specs') }}, {{ ref('stg_units') }}, {{ ref('stg_closed_seasons') }}
-- depends_on: {{ ref('int_species_totals') }}, {{ ref('int_index_animals') }}
{% set plan = catchrate_plan() %}

select
    null::varchar as index_id,
    null::integer as unit_id,
    null::integer as year,
    null::varchar as period,
    null::integer as failed_rule,
    null::varchar as failed_filters,
    null::boolean as is_year_unwanted,
    null::double as catch,
    null::double as own_catch,
    null::double as effort,
    null::varchar as vessel,
    {% for number in column_numbers(plan, 'factors') %}
        null::varchar as factor_{{ number }},
    {% endfor %}
    {% for number in column_numbers(plan, 'covariates') %}
        null::double as covariate_{{ number }},
    {% endfor %}
    null::double as weight,
    null::varchar as survey
where false
{% for index in plan.indices %}
    union all by name
    ({{ index_units(index) }})
{% endfor %}
