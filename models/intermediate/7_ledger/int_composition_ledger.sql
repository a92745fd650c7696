-- From what the index used to what its composition used. That is counted from the samples, apart from the steps.
with indices as (
    select
        index_id,
        (plan ->> '$.composition.ages.method') as age_method,
        index_id in (select fitted.index_id from {{ ref('int_index_values') }} as fitted) as is_fitted
    from {{ ref('stg_indices') }}
    where (plan ->> 'composition') is not null
),

animals as (
    select * from {{ ref('int_ledger_animals') }}
    where entry = 'used' and index_id in (select indices.index_id from indices)
),

times as (
    select
        index_id,
        year,
        step,
        bool_and(is_withheld) as is_withheld,
        list(distinct kind) filter (where is_withheld) as withheld_kinds
    from {{ ref('int_unit_samples') }}
    group by all
),

units as (
    select
        units.index_id,
        units.unit_id,
        units.year,
        units.vessel,
        units.effort,
        units.catch,
        raised.raised,
        times.withheld_kinds,
        indices.age_method,
        if(units.catch >= 0, units.catch / units.effort, null) as catch_rate,
        count(sampled.unit_id) over (partition by units.index_id, units.year, units.step) > 0 as has_samples,
        case
            when not indices.is_fitted then 'no index'
            when not has_samples then 'no sample'
            when raised.unit_id is null then 'no stratum'
            when times.is_withheld then 'withheld'
            when raised.raised is null then 'missing number'
            else 'used'
        end as entry
    from {{ ref('int_ledger_units') }} as units
    inner join indices on units.index_id = indices.index_id
    left join (select distinct index_id, unit_id from animals) as sampled  -- noqa: ST05, LT09
        on units.index_id = sampled.index_id and units.unit_id = sampled.unit_id
    left join {{ ref('int_composition_units') }} as raised
        on units.index_id = raised.index_id and units.unit_id = raised.unit_id
    left join times on units.index_id = times.index_id and units.year = times.year and units.step = times.step
    where units.failed_rule is null
),

rated as (
    select
        *,
        catch_rate * (sum(try_cast(effort as decimal(38, 9))) over by_year)::double / (count(*) over by_year) as rate
    from units
    window by_year as (partition by index_id, year)
),

-- A key takes an aged animal whatever its unit's number is.
animals_entered as (
    select
        animals.* exclude (entry),  -- noqa: RF02, RF03
        animals.kind = 'age' and units.age_method = 'key' as is_for_key,
        case
            when units.entry in ('no index', 'no stratum') then units.entry
            when animals.length is null and coalesce(units.age_method, '') != 'direct' then 'missing length'
            when list_contains(units.withheld_kinds, animals.kind) then 'withheld'
            when is_for_key then null
            when units.raised is null then 'missing number'
            when units.raised = 0 then 'no catch'
        end as entry
    from animals
    inner join units on animals.index_id = units.index_id and animals.unit_id = units.unit_id
    union all by name
    select
        samples.index_id,
        samples.kind,
        samples.n_animals,
        units.year,
        units.vessel,
        'used' as entry
    from {{ ref('int_unit_samples') }} as samples
    inner join units on samples.index_id = units.index_id and samples.unit_id = units.unit_id
    where not samples.is_withheld and (units.raised != 0 or (samples.kind = 'age' and units.age_method = 'key'))
),

entries as (
    select
        index_id,
        year,
        vessel,
        entry,
        {{ amounts_of_units() }},
        {{ rate_sums('rate') }}
    from rated
    group by index_id, year, vessel, entry
    union all by name
    select
        index_id,
        year,
        vessel,
        entry,
        {{ amounts_of_animals() }}
    from animals_entered
    where entry is not null
    group by index_id, year, vessel, entry
)

select
    *,
    entry in ('no stratum', 'missing number', 'missing length', 'no catch') as is_loss
from entries
