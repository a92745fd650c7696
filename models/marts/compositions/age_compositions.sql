with numbers as (
    select
        index_id,
        year,
        step,
        sex,
        class as age,
        number
    from {{ ref('int_raised_numbers') }}
    where kind = 'age'
    union all
    select
        index_id,
        year,
        step,
        sex,
        age,
        {{ repeatable_sum('number') }} as number
    from {{ ref('int_keyed_ages') }}
    group by all
),

sexes as (
    select distinct
        index_id,
        year,
        step,
        sex
    from numbers
    where age is not null
),

-- Every age has a row, for each sex that the time has.
cells as (
    select
        sexes.*,
        unnest(range(bins.first_age, bins.last_age + 1))::integer as age
    from sexes
    inner join {{ ref('int_composition_bins') }} as bins on sexes.index_id = bins.index_id
)

select
    index_id,
    year,
    step,
    sex,
    age,
    coalesce(numbers.number, 0) as number,
    {{ share_of_the_time('coalesce(numbers.number, 0)', 'age') }} as proportion
from cells
full join numbers using (index_id, year, step, sex, age)  -- noqa: ST07
order by all
