-- A given index has no records behind it, so a slip in its table shows only against its other rows.
with simulated as (
    select index_id from {{ ref('int_all_indices') }}
    where is_simulated
),

given as (
    select
        *,
        value / median(value) filter (where value > 0) over (partition by index_id) as ratio,
        coalesce(cv, log_se) / median(coalesce(cv, log_se)) over (partition by index_id) as error_ratio,
        least(year - lag(year) over in_order, lead(year) over in_order - year) as years_apart,
        count(*) over (partition by index_id) as n_rows
    from {{ ref('stg_given') }}
    window in_order as (partition by index_id order by year, step)
),

signs as (
    select
        index_id,
        year,
        source_file,
        source_row,
        case
            when year > year(current_date) + 1 and index_id not in (select simulated.index_id from simulated)
                then printf('The year %.0f is yet to come', year)
            when n_rows > 2 and years_apart > threshold('unlikely_given', 'years')
                then printf('The year %.0f is %.0f years from any other', year, years_apart)
            when ratio > threshold('unlikely_given', 'ratio')
                then printf('The value of %.0f is %.0f times the median', year, ratio)
            when value > 0 and error_ratio > threshold('unlikely_given', 'error')
                then printf('The error of %.0f is %.0f times the median', year, error_ratio)
        end as sign
    from given
)

select
    index_id,
    'unlikely_given' as code,
    first(sign order by year, source_row) || ': is it a slip, or a code?' as headline,
    string_agg(sign || ', in row ' || source_row || ' of ' || source_file || '.', ' ' order by year, source_row)
        as detail
from signs
where sign is not null
group by index_id
