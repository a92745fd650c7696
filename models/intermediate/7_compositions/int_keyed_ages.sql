-- The numbers at length through the age-length key. A key is of one time and sex; that of the unsexed holds all sexes.
with aged as (
    select
        samples.index_id,
        samples.year,
        samples.step,
        samples.key_class,
        samples.age,
        samples.n_animals,
        unnest(list_distinct([samples.sex, 'unsexed'])) as sex
    from {{ ref('int_unit_samples') }} as samples
    inner join {{ ref('stg_indices') }} as indices on samples.index_id = indices.index_id
    where samples.kind = 'age' and not samples.is_withheld and (indices.plan ->> '$.composition.ages.method') = 'key'
),

keys as (
    select
        index_id,
        year,
        step,
        sex,
        key_class,
        age,
        sum(n_animals::decimal(24, 9))::double
        / sum(sum(n_animals::decimal(24, 9))) over (partition by index_id, year, step, sex, key_class)::double as share
    from aged
    group by index_id, year, step, sex, key_class, age
),

lengths as (
    select
        index_id,
        year,
        step,
        sex,
        key_class,
        {{ repeatable_sum('number') }} as number
    from {{ ref('int_raised_numbers') }}
    where kind = 'length'
    group by all
),

-- A gap borrows the ages of all sexes at the nearest length that has any, and at the shorter of two.
sources as (
    select
        lengths.*,
        coalesce(bool_or(keys.sex = lengths.sex and keys.key_class = lengths.key_class), false) as has_own_key,
        if(has_own_key, lengths.sex, 'unsexed') as source_sex,
        case
            when has_own_key or (indices.plan ->> '$.composition.ages.gaps') = 'borrowed'
                then arg_min(
                    keys.key_class,
                    2 * abs(keys.key_class - lengths.key_class) + (keys.key_class > lengths.key_class)::integer
                )
        end as source_class
    from lengths
    inner join {{ ref('stg_indices') }} as indices on lengths.index_id = indices.index_id
    inner join keys
        on lengths.index_id = keys.index_id and lengths.year = keys.year and lengths.step = keys.step
    group by lengths.index_id, lengths.year, lengths.step, lengths.sex, lengths.key_class, lengths.number, indices.plan
)

select
    sources.index_id,
    sources.year,
    sources.step,
    sources.sex,
    keys.age,
    sources.number * coalesce(keys.share, 1) as number,
    coalesce(
        abs(sources.source_class - sources.key_class)
        > greatest(threshold('lengths_outside_key', 'distance') * sources.key_class, 1),
        sources.key_class is not null
    ) as is_outside_key
from sources
left join keys
    on
        sources.index_id = keys.index_id
        and sources.year = keys.year
        and sources.step = keys.step
        and sources.source_sex = keys.sex
        and sources.source_class = keys.key_class
