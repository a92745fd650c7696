-- From unit to stratum, and from stratum to total. `class` is the length bin, or the age where that is raised directly.
with samples as (
    select
        samples.*,
        if(samples.kind = 'age', samples.age, samples.bin) as class
    from {{ ref('int_unit_samples') }} as samples
    inner join {{ ref('stg_indices') }} as indices on samples.index_id = indices.index_id
    where
        not samples.is_withheld
        and (samples.kind = 'length' or (indices.plan ->> '$.composition.ages.method') = 'direct')
),

sampled as (
    select distinct
        index_id,
        kind,
        year,
        step,
        unit_id
    from samples
),

times as (select distinct * exclude (unit_id) from sampled),

-- Every unit of a time that has samples, measured or not. One whose number is unknown is left out of the mean.
units as (
    select
        units.*,
        times.kind,
        indices.plan ->> '$.composition.unmeasured' as rule,
        sampled.unit_id is not null as is_measured
    from {{ ref('int_composition_units') }} as units
    inner join {{ ref('stg_indices') }} as indices on units.index_id = indices.index_id
    inner join times
        on units.index_id = times.index_id and units.year = times.year and units.step = times.step
    left join sampled
        on units.index_id = sampled.index_id and times.kind = sampled.kind and units.unit_id = sampled.unit_id
    where units.raised is not null
),

strata as (
    select
        index_id,
        kind,
        year,
        step,
        stratum,
        rule,
        count(*) as n_units,
        count_if(is_measured) as n_measured,
        {{ repeatable_sum('if(is_measured, raised, 0)') }} as of_measured,
        {{ repeatable_sum('if(is_measured, 0, raised)') }} as of_unmeasured
    from units
    group by all
),

-- The animals of the whole area that each measured unit stands for.
weights as (
    select
        units.index_id,
        units.kind,
        units.unit_id,
        case units.rule
            when 'ignored' then units.raised
            when 'like_the_average_unit' then units.raised + strata.of_unmeasured / strata.n_measured
            else units.raised * (1 + strata.of_unmeasured / nullif(strata.of_measured, 0))
        end / strata.n_units as number
    from units
    inner join strata
        on
            units.index_id = strata.index_id
            and units.kind = strata.kind
            and units.year = strata.year
            and units.step = strata.step
            and units.stratum = strata.stratum
    where units.is_measured
),

parts as (
    select
        samples.index_id,
        samples.kind,
        samples.year,
        samples.step,
        samples.sex,
        samples.class,
        samples.key_class,
        weights.number * samples.share as number
    from samples
    inner join weights
        on
            samples.index_id = weights.index_id
            and samples.kind = weights.kind
            and samples.unit_id = weights.unit_id
    union all
    -- A stratum with a catch and no sample keeps its animals, with no sex and no class.
    select
        index_id,
        kind,
        year,
        step,
        'unsexed' as sex,
        null as class,
        null as key_class,
        of_unmeasured / n_units as number
    from strata
    where rule != 'ignored' and if(rule = 'like_the_stratum', of_measured, n_measured) = 0
)

select
    index_id,
    kind,
    year,
    step,
    sex,
    class,
    key_class,
    {{ repeatable_sum('number') }} as number
from parts
where number > 0
group by all
