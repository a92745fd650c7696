-- A year that lost every unit would otherwise look like one that was not sampled, unless a filter on the year chose so.
with times as (
    select
        index_id,
        year,
        step,
        max(failed_rule) as last_rule,
        count(failed_rule) = count(*) as is_lost,
        bool_and(is_loss) as is_unasked
    from {{ ref('int_unit_ledger') }}
    where year is not null and not is_year_unwanted
    group by index_id, year, step
    qualify step is not null or count(*) over (partition by index_id, year) = 1
),

placed as (
    select
        *,
        count(*) filter (where not is_lost) over (partition by index_id order by year, step) as n_kept_before,
        count(*) filter (where not is_lost) over (partition by index_id) as n_kept,
        not is_lost and not lag(is_lost, 1, true) over (partition by index_id order by year, step) as follows_kept
    from times
),

series as (
    select
        index_id,
        bool_or(follows_kept) as has_neighbours
    from placed
    where n_kept > 0
    group by index_id
),

losses as (
    select
        placed.index_id,
        placed.last_rule,
        list(
            concat(placed.year, case indices.time_step
                when 'quarter' then ' Q' || placed.step
                when 'month' then printf(' M%02d', placed.step)
            end) order by placed.year, placed.step
        ) as years,
        bool_or(placed.is_unasked) as is_unasked,
        count(distinct placed.n_kept_before) filter (where placed.n_kept_before between 1 and placed.n_kept - 1)
        >= threshold('intermittent_years', 'gaps')
        and count(*) >= threshold('intermittent_years', 'share') * (count(*) + max(placed.n_kept)) as is_interleaved
    from placed
    inner join {{ ref('stg_indices') }} as indices on placed.index_id = indices.index_id
    where placed.is_lost
    group by placed.index_id, placed.last_rule
),

judged as (
    select
        losses.index_id,
        losses.years,
        rules.rule_name,
        losses.is_interleaved
        and ((rules.stage = 'filter' and not losses.is_unasked) or not series.has_neighbours) as is_design
    from losses
    inner join series on losses.index_id = series.index_id
    inner join {{ ref('int_index_rules') }} as rules
        on losses.index_id = rules.index_id and losses.last_rule = rules.rule_number
)

select
    index_id,
    if(is_design, 'intermittent_years', 'year_lost') as code,
    if(is_design, 'The index skips ', 'There is no index for ')
    || {{ first_few('years') }} || if(is_design, '', ', though it was sampled') as headline,
    'No unit is left in ' || array_to_string(years, ', ') || ' after "' || rule_name || '".' as detail
from judged
