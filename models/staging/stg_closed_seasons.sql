with seasons as (
    select
        {{ comparable('species_group') }} as species_group,
        coalesce({{ comparable('region') }}, 'all') as region,
        trim(first_day) as first_day,
        trim(last_day) as last_day,
        length(trim(first_day)) = 5 as is_annual
    from {{ ref('closed_seasons') }}
),

-- 2000 was a leap year, so it admits every day of an annual season.
as_dates as (
    select
        *,
        if(is_annual, '2000-', '') || first_day as first_date,
        if(is_annual, '2000-', '') || last_day as last_date
    from seasons
)

select
    species_group,
    region,
    last_day,
    is_annual,
    case
        when
            try_cast(first_date as date)::varchar = first_date
            and try_cast(last_date as date)::varchar = last_date
            and (is_annual or first_date <= last_date)
            then first_day
        else error(concat(
            'seeds/closed_seasons.csv has a season from "', first_day, '" to "', last_day, '". Write both days as ',
            'YYYY-MM-DD, the earlier first, or both as MM-DD for a season that comes every year.'
        ))
    end as first_day
from as_dates
