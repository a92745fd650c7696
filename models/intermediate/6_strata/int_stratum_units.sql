{{ config(materialized='replaced_view') }}

-- depends_on: {{ ref('loaded_specs') }}
with designs as (
    select
        index_id,
        (plan ->> 'family') = 'stratified_mean' as is_design_based,
        plan ->> '$.strata.factor' as factor,
        map_entries((plan -> '$.strata.areas')::map (varchar, double)) as areas
    from {{ ref('stg_indices') }}
    where (plan ->> 'family') = 'stratified_mean' or (plan ->> 'composition') is not null
),

strata as (
    select
        levels.index_id,
        levels.factor_number,
        levels.level,
        levels.level_order,
        designs.is_design_based,
        list_filter(
            designs.areas, lambda entry: {{ comparable('entry.key') }} = {{ comparable('levels.value') }}
        )[1].value as area
    from {{ ref('int_factor_levels') }} as levels
    inner join designs on levels.index_id = designs.index_id and levels.factor = designs.factor
)

-- Without strata, the survey is one stratum with an area of 1.
select
    units.index_id,
    units.unit_id,
    units.year,
    units.step,
    true as is_design_based,
    'all' as stratum,
    1 as stratum_order,
    1::double as area,
    units.catch / units.effort as cpue
from {{ ref('int_unit_outcomes') }} as units
inner join {{ ref('stg_indices') }} as indices on units.index_id = indices.index_id
where
    units.failed_rule is null
    and (indices.plan ->> 'family') = 'stratified_mean'
    and (indices.plan ->> 'strata') is null
{% for number in column_numbers(catchrate_plan(), 'factors') %}
    union all
    select
        units.index_id,
        units.unit_id,
        units.year,
        units.step,
        strata.is_design_based,
        strata.level as stratum,
        strata.level_order as stratum_order,
        coalesce(strata.area, max(units.stratum_area) over (partition by units.index_id, strata.level)) as area,
        units.catch / units.effort as cpue
    from {{ ref('int_unit_outcomes') }} as units
    inner join strata
        on
            units.index_id = strata.index_id
            and units.factor_{{ number }} = strata.level_order
            and strata.factor_number = {{ number }}
    where units.failed_rule is null
{% endfor %}
