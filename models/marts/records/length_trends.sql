-- Least squares of every animal's length on its year, which the yearly counts, means and SDs determine exactly.
with years as (
    select
        index_id,
        year,
        n_measured as n,
        mean_length,
        (n_measured - 1) * coalesce(sd_length, 0) ^ 2 as within_year,
        sum(n_measured * year) over series / sum(n_measured) over series as centre_year,
        sum(n_measured * mean_length) over series / sum(n_measured) over series as centre_length
    from {{ ref('length_summaries') }}
    where year is not null and n_measured > 0
    window series as (partition by index_id)
),

sums as (
    select
        index_id,
        any_value(centre_year) as centre_year,
        any_value(centre_length) as centre_length,
        sum(n) as n,
        sum(n * (year - centre_year) ^ 2) as xx,
        sum(n * (year - centre_year) * (mean_length - centre_length)) as xy,
        sum(within_year + n * (mean_length - centre_length) ^ 2) as yy
    from years
    group by index_id
    having count(*) > 1 and sum(n) > 2
),

fits as (
    select
        index_id,
        n as n_measured,
        xy / xx as slope,
        centre_length - xy / xx * centre_year as intercept,
        xy ^ 2 / (xx * yy) as r_squared,
        sqrt(greatest(yy - xy ^ 2 / xx, 0) / (n - 2) / xx) as slope_se
    from sums
)

select
    *,
    t_test_p_value(slope / slope_se, n_measured - 2) as p_value
from fits
order by index_id
