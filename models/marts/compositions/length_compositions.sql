with numbers as (
    select
        index_id,
        year,
        step,
        sex,
        class,
        {{ repeatable_sum('number') }} as number
    from {{ ref('int_raised_numbers') }}
    where kind = 'length'
    group by all
),

sexes as (
    select distinct
        index_id,
        year,
        step,
        sex
    from numbers
    where class is not null
),

-- Every bin has a row, for each sex that the time has.
cells as (
    select
        sexes.*,
        bins.first_length,
        bins.width,
        unnest(range(bins.n_bins)) as class
    from sexes
    inner join {{ ref('int_composition_bins') }} as bins on sexes.index_id = bins.index_id
)

select
    index_id,
    year,
    step,
    sex,
    round(cells.first_length + class * cells.width, 9) as length_from,
    round(cells.first_length + (class + 1) * cells.width, 9) as length_below,
    coalesce(numbers.number, 0) as number,
    {{ share_of_the_time('coalesce(numbers.number, 0)', 'class') }} as proportion
from cells
full join numbers using (index_id, year, step, sex, class)  -- noqa: ST07
order by all
