-- depends_on: {{ ref('loaded_specs') }}, {{ ref('stg_units') }}
-- The units of each index with a composition. A stratum's total is the mean of its units' `raised`.
with counted as (
    {{ no_rows({'index_id': 'varchar', 'unit_id': 'integer', 'species': 'varchar', 'number': 'double'}) }}
    {% for dataset in catchrate_plan().datasets %}
        {% call(index) for_each_index(with_own_numbers(catchrate_plan().indices, dataset.name)) %}
            {{ numbers_caught(index, dataset) }}
        {% endcall %}
    {% endfor %}
),

numbers as (
    select
        counted.index_id,
        counted.unit_id,
        if(count(counted.number) = count(*), {{ repeatable_sum('counted.number') }}, null) as number
    from counted
    left join {{ ref('int_index_species') }} as wanted
        on counted.index_id = wanted.index_id and counted.species = wanted.species and wanted.purpose = 'target'
    where counted.species is null or wanted.species is not null
    group by all
),

stage_shares as (
    select
        index_id,
        unit_id,
        sum(if(is_in_stages, n_animals, 0)) / nullif(sum(n_animals), 0) as share
    from {{ ref('int_index_animals') }}
    where length is not null and index_id in (select numbers.index_id from numbers)
    group by all
),

-- Strata by design have their areas. Those of a model have the area that makes their total the standardized one.
strata as (
    select
        index_id,
        unit_id,
        stratum,
        area
    from {{ ref('int_stratum_units') }}
    union all by name
    {{ result_table(ref('index_fits'), 'composition_strata') }}
),

units as (
    select
        outcomes.index_id,
        outcomes.unit_id,
        outcomes.year,
        outcomes.step,
        outcomes.vessel,
        outcomes.effort,
        strata.stratum,
        strata.area,
        case
            when (indices.plan ->> '$.composition.number') is null then outcomes.catch
            when outcomes.catch = 0 and coalesce(numbers.number, 0) = 0 then 0
            else numbers.number * if(indices.counts_life_stages, stage_shares.share, 1)
        end as number
    from {{ ref('int_unit_outcomes') }} as outcomes
    inner join {{ ref('stg_indices') }} as indices on outcomes.index_id = indices.index_id
    inner join strata on outcomes.index_id = strata.index_id and outcomes.unit_id = strata.unit_id
    left join numbers on outcomes.index_id = numbers.index_id and outcomes.unit_id = numbers.unit_id
    left join stage_shares on outcomes.index_id = stage_shares.index_id and outcomes.unit_id = stage_shares.unit_id
    where
        (indices.plan ->> 'composition') is not null
        and outcomes.index_id in (select fitted.index_id from {{ ref('int_index_values') }} as fitted)
)

select
    * exclude (effort),
    area * number / effort as raised
from units
