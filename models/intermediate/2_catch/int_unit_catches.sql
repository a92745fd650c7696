{{ config(materialized='replaced_view') }}

-- depends_on: {{ ref('loaded_specs') }}, {{ ref('stg_units') }}
with units as (
    {{ no_rows({'index_id': 'varchar', 'unit_id': 'integer', 'own_catch': 'double'}) }}
    {% call(index) for_each_index(catchrate_plan().indices) %}
        select
            _unit_id as unit_id,
            {{ finite(index.catch.sql if index.catch else 'null') }} as own_catch
        from {{ own_columns(index.dataset) }}
    {% endcall %}
),

measured as (
    select
        index_id,
        unit_id,
        sum(n_animals) filter (where is_in_stages) as n_in_stages,
        sum(n_animals) filter (where length is not null) as n_measured
    from {{ ref('int_index_animals') }}
    group by all
),

-- No catch row means zero; a row with a blank amount leaves the catch unknown.
of_all_stages as (
    select
        units.index_id,
        units.unit_id,
        indices.counts_life_stages,
        indices.raises_to_catch,
        indices.count_noise,
        {{ without_noise('units.own_catch', 'indices.count_noise') }} as own_catch,
        case
            when indices.has_catch_expression then {{ without_noise('units.own_catch', 'indices.count_noise') }}
            when landed.unit_id is null then 0
            else landed.amount
        end as amount
    from units
    inner join {{ ref('stg_indices') }} as indices on units.index_id = indices.index_id
    left join {{ ref('int_species_totals') }} as landed
        on units.index_id = landed.index_id and units.unit_id = landed.unit_id and landed.purpose = 'target'
),

of_chosen_stages as (
    select
        whole.* exclude (amount),
        case
            when not whole.counts_life_stages then whole.amount
            when not whole.raises_to_catch then coalesce(measured.n_in_stages, 0)
            when whole.amount = 0 then 0
            else whole.amount * coalesce(measured.n_in_stages, 0) / measured.n_measured
        end as amount
    from of_all_stages as whole
    left join measured on whole.index_id = measured.index_id and whole.unit_id = measured.unit_id
)

select
    index_id,
    unit_id,
    own_catch,
    {{ without_noise('amount', 'count_noise') }} as catch
from of_chosen_stages
