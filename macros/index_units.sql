{# Every unit of an index's dataset, with the index's variables and the first rule that the unit fails. #}
{% macro index_units(index) -%}
    {%- set filters = index.rules | selectattr('stage', 'eq', 'filter') | list -%}
with evaluated as (
    select
        _unit_id as unit_id,
        _year as year,
        {{ period_of(index.periods) }} as period,
        _effort as effort,
        _vessel as vessel,
        {{ without_noise(finite(index.catch.sql), index) if index.catch else 'null::double' }} as own_catch,
        {{ prior_weight(index.weights) }} as weight,
        {{ comparable(index.weights.sql) if index.weights and index.weights.areas else 'null::varchar' }} as survey
        {%- for filter in filters %},
        {{ meets(filter) }} as _meets_{{ filter.number }}
        {%- endfor %}
        {%- for factor in index.factors %},
        {{ in_periods(factor_level(factor), factor.periods, index) }} as factor_{{ loop.index }}
        {%- endfor %}
        {%- for covariate in index.covariates %},
        {{ in_periods(finite(covariate.sql), covariate.periods, index) }} as covariate_{{ loop.index }}
        {%- endfor %}
    from {{ own_columns(index.dataset) }}
),

with_catch as (
    select
        evaluated.*,
        {{ without_noise(index_catch(index), index) }} as catch
    from evaluated
    left join (
        select * from {{ ref('int_species_totals') }}
        where index_id = {{ text(index.id) }} and purpose = 'target'
    ) as landed using (unit_id)
    {%- if index.life_stages %}
    left join (
        select
            unit_id,
            sum(n_animals) filter (where is_in_stages) as n_in_stages,
            sum(n_animals) filter (where length is not null) as n_measured
        from {{ ref('int_index_animals') }}
        where index_id = {{ text(index.id) }}
        group by unit_id
    ) as animals using (unit_id)
    {%- endif %}
)

select
    {{ text(index.id) }} as index_id,
    columns(lambda name: not starts_with(name, '_')),
    case
        {%- for rule in index.rules if rule.stage in ('filter', 'missing') %}
        when {{ fails(rule) }} then {{ rule.number }}
        {%- endfor %}
    end as failed_rule,
    nullif(concat_ws(', ', null
        {%- for filter in filters %}, case when {{ fails(filter) }} then {{ text(filter.name) }} end{% endfor -%}
    ), '') as failed_filters,
    false{% for filter in filters if filter.chooses_years %} or {{ fails(filter) }}{% endfor %} as is_year_unwanted
from with_catch
{%- endmacro %}

{% macro fails(rule) -%}
    {%- if rule.stage == 'filter' -%}
        not _meets_{{ rule.number }}
    {%- elif rule.rule == 'above_zero' -%}
        ({{ rule.column }} > 0) is not true
    {%- else -%}
        {{ rule.column }} is null{{ ' and period in ' ~ text_list(rule.periods) if rule.periods }}
    {%- endif -%}
{%- endmacro %}

{# No catch row means zero; a row with a blank amount leaves the catch unknown. #}
{% macro index_catch(index) -%}
    {%- set whole = 'own_catch' if index.catch else '(case when landed.unit_id is null then 0 else landed.amount end)' -%}
    {%- if not index.life_stages -%}
        {{ whole }}
    {%- elif index.raise_to_catch -%}
        case when {{ whole }} = 0 then 0 else {{ whole }} * coalesce(animals.n_in_stages, 0) / animals.n_measured end
    {%- else -%}
        coalesce(animals.n_in_stages, 0)
    {%- endif -%}
{%- endmacro %}

{# A count that was worked out, such as a rate times the effort, is a whole number but for floating-point noise. #}
{% macro without_noise(amount, index) -%}
    {%- if index.count_noise -%}
        list_transform([({{ amount }})::double], lambda n: if(
            abs(n - round(n)) <= {{ index.count_noise }} * (1 + abs(n)), round(n) + 0, n
        ))[1]
    {%- else -%}
        {{ amount }}
    {%- endif -%}
{%- endmacro %}

{% macro period_of(periods) -%}
    {%- if periods -%}
        case
            {%- for name, period in periods.items() %}
            when _year between {{ period.first_year }} and {{ period.last_year }} then {{ text(name) }}
            {%- endfor %}
        end
    {%- else -%}
        'all'
    {%- endif -%}
{%- endmacro %}

{% macro in_periods(value, periods, index) -%}
    {{ 'case when ' ~ period_of(index.periods) ~ ' in ' ~ text_list(periods) ~ ' then ' ~ value ~ ' end' if periods else value }}
{%- endmacro %}

{# Under area weights this is the area of the unit's survey; the fit shares it among the units. #}
{% macro prior_weight(weights) -%}
    {%- if not weights -%}
        null::double
    {%- elif weights.areas -%}
        case {{ comparable(weights.sql) }}
            {%- for survey, area in weights.areas.items() %}
            when {{ comparable(text(survey)) }} then {{ area }}::double
            {%- endfor %}
        end
    {%- else -%}
        {{ finite(weights.sql) }}
    {%- endif -%}
{%- endmacro %}
