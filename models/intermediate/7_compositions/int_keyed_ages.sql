-- The numbers at length through the age-length key. A key is of one time and sex; that of the unsexed holds all sexes.
with aged as (
    select
        samples.index_id,
        samples.year,
        samples.step,
        samples.bin,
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
        bin,
        age,
        sum(n_animals::decimal(24, 9))::double
        / sum(sum(n_animals::decimal(24, 9))) over (partition by index_id, year, step, sex, bin)::double as share
    from aged
    group by index_id, year, step, sex, bin, age
),

-- A gap borrows the ages of all sexes at the nearest length that has any, and at the shorter of two.
sources as (
    select
        lengths.index_id,
        lengths.year,
        lengths.step,
        lengths.sex,
        lengths.class as bin,
        lengths.number,
        coalesce(bool_or(keys.sex = lengths.sex and keys.bin = lengths.class), false) as has_own_key,
        if(has_own_key, lengths.sex, 'unsexed') as key_sex,
        case
            when has_own_key or (indices.plan ->> '$.composition.ages.gaps') = 'borrowed'
                then arg_min(keys.bin, 2 * abs(keys.bin - lengths.class) + (keys.bin > lengths.class)::integer)
        end as key_bin
    from {{ ref('int_raised_numbers') }} as lengths
    inner join {{ ref('stg_indices') }} as indices on lengths.index_id = indices.index_id
    inner join keys
        on lengths.index_id = keys.index_id and lengths.year = keys.year and lengths.step = keys.step
    where lengths.kind = 'length'
    group by lengths.index_id, lengths.year, lengths.step, lengths.sex, lengths.class, lengths.number, indices.plan
)

select
    sources.index_id,
    sources.year,
    sources.step,
    sources.sex,
    sources.bin,
    keys.age,
    sources.number * coalesce(keys.share, 1) as number,
    coalesce(sources.key_bin != sources.bin, sources.bin is not null) as is_outside_key
from sources
left join keys
    on
        sources.index_id = keys.index_id
        and sources.year = keys.year
        and sources.step = keys.step
        and sources.key_sex = keys.sex
        and sources.key_bin = keys.bin
