with fits as (
    select
        index_id,
        content::json ->> '$.status[0]' as status,
        content::json ->> '$.message[0]' as message,
        content::json ->> '$.family[0]' as family
    from {{ ref('index_fits') }}
    where table_name = 'status'
),

funnels as (
    select
        index_id,
        arg_max(n_remaining, step) as n_units,
        arg_max(n_positive_remaining, step) as n_positive,
        sum(n_removed) filter (where stage = 'missing' and rule != 'outside the periods')
        / min(n_remaining) filter (where stage in ('start', 'filter')) as share_missing,
        arg_max(rule, n_removed) filter (where stage = 'missing') as commonest_gap,
        arg_min(rule, step) filter (where n_remaining = 0) as emptied_by,
        arg_max(n_remaining, step) filter (where stage != 'level') as n_before_levels
    from {{ ref('filter_funnel') }}
    group by index_id
),

times as (
    select
        index_id,
        year,
        step,
        max(failed_rule) as last_rule,
        count(failed_rule) = count(*) as is_lost
    from {{ ref('int_unit_outcomes') }}
    where year is not null and not is_year_unwanted
    group by index_id, year, step
    qualify step is not null or count(*) over (partition by index_id, year) = 1
),

-- A year that lost every unit would otherwise look like one that was not sampled, unless a filter on the year chose so.
lost_years as (
    select
        times.index_id,
        times.last_rule,
        string_agg(
            concat(times.year, case indices.time_step
                when 'quarter' then ' Q' || times.step
                when 'month' then printf(' M%02d', times.step)
            end),
            ', ' order by times.year, times.step
        ) as years
    from times
    inner join {{ ref('stg_indices') }} as indices on times.index_id = indices.index_id
    where times.is_lost
    group by all
),

losses as (
    select
        lost_years.index_id,
        string_agg(
            'No unit is left in ' || lost_years.years || ' after "' || rules.rule_name || '".', ' '
            order by lost_years.years
        ) || ' See unit_audit; if that is meant, leave the year out with a filter on the year alone.' as remark
    from lost_years
    inner join {{ ref('int_index_rules') }} as rules
        on lost_years.index_id = rules.index_id and lost_years.last_rule = rules.rule_number
    group by all
),

twin_levels as (
    select
        index_id,
        min('Factor ' || factor || ' has the levels ' || spellings || '.') as example
    from (
        select
            index_id,
            factor,
            string_agg(distinct '"' || level || '"', ' and ' order by '"' || level || '"') as spellings
        from {{ ref('factor_coverage') }}
        group by index_id, factor, lower(replace(level, ' ', ''))
        having count(distinct level) > 1
    )
    group by index_id
),

input_warnings as (
    select
        index_id,
        string_agg(message, ' ' order by message) as message
    from {{ ref('int_input_warnings') }}
    group by index_id
),

remarks as (
    select
        funnels.*,
        nullif(concat_ws(
            ' ',
            input_warnings.message,
            case when funnels.share_missing > 0.25 then printf(
                '%.0f%% of the filtered units lack a value (mostly: %s). See filter_funnel.',
                100 * funnels.share_missing, funnels.commonest_gap
            ) end,
            twin_levels.example || ' If they are one, wrap its `from` in lower() or give it `groups`.',
            case
                when funnels.n_units > 0 then losses.remark
                when funnels.n_before_levels > 0
                    then 'None of its ' || funnels.n_before_levels || ' units is positive.'
                else 'No unit is left after "' || funnels.emptied_by || '".'
            end
        ), '') as remark
    from funnels
    left join losses on funnels.index_id = losses.index_id
    left join input_warnings on funnels.index_id = input_warnings.index_id
    left join twin_levels on funnels.index_id = twin_levels.index_id
)

select
    indices.index_id,
    indices.index_order::integer as index_order,
    indices.dataset,
    fits.family,
    indices.is_simulated,
    indices.time_step,
    remarks.n_units,
    remarks.n_positive,
    if(fits.status = 'ok' and remarks.remark is not null, 'warning', fits.status) as status,
    concat_ws(' ', nullif(fits.message, ''), remarks.remark) as message,
    indices.plan ->> 'description' as description,
    (indices.dataset_plan ->> 'catch_unit') || ' per ' || (indices.dataset_plan ->> 'effort_unit') as cpue_unit,
    coalesce(indices.plan ->> 'spatial', indices.plan ->> 'strata') is not null as is_summed_over_area
from {{ ref('stg_indices') }} as indices
inner join fits on indices.index_id = fits.index_id
inner join remarks on indices.index_id = remarks.index_id
order by indices.index_order
