-- depends_on: {{ ref('loaded_specs') }}
{% set plan = catchrate_plan() %}
{% set numbers = column_numbers(plan, 'factors') %}

select
    units.index_id,
    units.unit_id,
    units.year,
    units.step,
    units.period,
    units.catch,
    units.effort,
    units.vessel,
    units.weight,
    units.survey,
    units.position,
    units.region,
    units.stratum_area,
    units.scores,
    units.failed_filters,
    units.is_year_unwanted,
    units.is_unwanted,
    {% for number in column_numbers(plan, 'covariates') %}
        units.covariate_{{ number }},
    {% endfor %}
    {% for number in numbers %}
        level_{{ number }}.level_order as factor_{{ number }},
    {% endfor %}
    coalesce(
        units.failed_rule{% for number in numbers %}, level_{{ number }}.failed_rule{% endfor %}
    ) as failed_rule
from {{ ref('int_subset_outcomes') }} as units
{% for number in numbers %}
    left join {{ ref('int_factor_levels') }} as level_{{ number }}
        on
            level_{{ number }}.factor_number = {{ number }}
            and units.index_id = level_{{ number }}.index_id
            and units.period = level_{{ number }}.period
            and units.factor_{{ number }} = level_{{ number }}.value
{% endfor %}
